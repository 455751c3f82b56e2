import { remember } from '../collections.js';
import { failure, quote } from '../errors.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import { rootOf } from '../schema/variants.js';
import { deferralFor, laterCreatorOf } from './forward-links.js';
import { linkagesOf, type Operation, type Reference } from './operation.js';

interface Mention {
  readonly type: ResourceType;
  readonly reference: Reference;
  /** Set if it is a member of a linkage. */
  readonly relationship?: Relationship;
}

/** Every resource that an operation refers to, other than one that it creates. */
function mentionsOf(operation: Operation): Mention[] {
  const mentions: Mention[] = linkagesOf(operation).flatMap(({ relationship, members }) =>
    members.map((reference) => ({ type: reference.type, reference, relationship })),
  );
  if (operation.kind !== 'create') {
    mentions.push({ type: operation.type, reference: operation.subject });
    if (operation.restated) mentions.push({ type: operation.type, reference: operation.restated });
  } else if (operation.parent) {
    mentions.push(operation.parent);
  }
  return mentions;
}

export function localKey(type: ResourceType, lid: string): string {
  return `${rootOf(type).name}/${lid}`;
}

function invalid({ pointer }: Reference, detail: string) {
  return failure('invalid-lid', detail, { pointer: `${pointer}/lid` });
}

function namesAnother(reference: Reference) {
  const { id, lid } = reference;
  const detail = `The lid ${quote(lid!)} names another resource than the id ${quote(id!)}. Send one of them.`;
  return invalid(reference, detail);
}

/** Each local id must be given once, to a new resource, before it is used by all but a deferrable key. */
export function checkLocalIds(operations: readonly Operation[]): void {
  const given = new Set<string>();
  const typeByLid = new Map<string, ResourceType>();
  /** Some clients send a lid of their own with every id. */
  const paired = new Map<string, Reference>();
  const pair = (type: ResourceType, reference: Reference) => {
    const first = remember(paired, localKey(type, reference.lid!), () => reference);
    if (first.id !== reference.id)
      throw namesAnother(reference.id === undefined ? first : reference);
  };

  for (const operation of operations) {
    const { type, subject } = operation;
    const mentions = mentionsOf(operation);
    for (const { type: its, reference } of mentions.filter(hasBoth)) {
      if (!given.has(localKey(its, reference.lid!))) pair(its, reference);
    }
    if (operation.kind === 'create' && subject.lid !== undefined) {
      if (given.has(localKey(type, subject.lid))) {
        throw invalid(subject, `The lid ${quote(subject.lid)} is taken. Give each its own.`);
      }
      pair(type, subject);
      given.add(localKey(type, subject.lid));
      typeByLid.set(subject.lid, type);
    }
    for (const { type: expected, reference, relationship } of mentions) {
      const { id, lid } = reference;
      if (id !== undefined || given.has(localKey(expected, lid!))) continue;
      if (laterCreatorOf(operations, operation, { type: expected, lid })) {
        const deferral = deferralFor(operation, relationship);
        if (typeof deferral !== 'string') continue;
        throw invalid(
          reference,
          `The lid ${quote(lid!)} is given only by a later operation. ${deferral}`,
        );
      }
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

/** `created` holds the ids that the earlier operations' resources turned out to get. */
export function checkIdsAgree(operation: Operation, created: ReadonlyMap<string, string>): void {
  if (created.size === 0) return;
  for (const { type, reference } of mentionsOf(operation).filter(hasBoth)) {
    const id = created.get(localKey(type, reference.lid!));
    if (id !== undefined && id !== reference.id) throw namesAnother(reference);
  }
}

function hasBoth({ reference: { id, lid } }: Mention): boolean {
  return id !== undefined && lid !== undefined;
}
