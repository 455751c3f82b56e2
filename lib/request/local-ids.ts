import { failure, quote } from '../errors.js';
import type { ResourceType } from '../schema/types.js';
import { linkagesOf, type Operation, type Reference } from './operation.js';

interface Mention {
  readonly type: ResourceType;
  readonly reference: Reference;
}

/** Every resource that an operation refers to, other than one that it creates. */
function mentionsOf(operation: Operation): Mention[] {
  const mentions: Mention[] = linkagesOf(operation).flatMap(({ relationship, members }) =>
    members.map((reference) => ({ type: relationship.target, reference })),
  );
  if (operation.kind !== 'create') {
    mentions.push({ type: operation.type, reference: operation.subject });
  } else if (operation.parent) {
    const { relationship, reference } = operation.parent;
    mentions.push({ type: relationship.owner, reference });
  }
  return mentions;
}

export function localKey(type: ResourceType, lid: string): string {
  return `${type.name}/${lid}`;
}

/** Each local id must be given once, to a new resource, before it is used. */
export function checkLocalIds(operations: readonly Operation[]): void {
  const given = new Set<string>();
  const typeByLid = new Map<string, ResourceType>();
  const invalid = ({ pointer }: Reference, detail: string) =>
    failure('invalid-lid', detail, { pointer: `${pointer}/lid` });

  for (const operation of operations) {
    const { type, subject } = operation;
    if (operation.kind === 'create' && subject.lid !== undefined) {
      if (given.has(localKey(type, subject.lid))) {
        throw invalid(subject, `The lid ${quote(subject.lid)} is taken. Give each its own.`);
      }
      given.add(localKey(type, subject.lid));
      typeByLid.set(subject.lid, type);
    }
    for (const { type: expected, reference } of mentionsOf(operation)) {
      const { id, lid } = reference;
      if (id !== undefined || given.has(localKey(expected, lid!))) continue;
      const actual = typeByLid.get(lid!);
      throw invalid(
        reference,
        actual
          ? `The lid ${quote(lid!)} is of type ${actual.name}, not ${expected.name}.`
          : `No earlier atomic operation has created a resource with the lid ${quote(lid!)}.`,
      );
    }
  }
}
