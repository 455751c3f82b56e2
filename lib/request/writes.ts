import type { Viewer } from '../access/viewer.js';
import { type ErrorSource, failure, quote } from '../errors.js';
import type { RelationshipWrite } from '../options.js';
import { holdsKey } from '../schema/ends.js';
import type { Relationship, Schema } from '../schema/types.js';
import { branchFor, variantsOf } from '../schema/variants.js';
import {
  dataOf,
  objectAt,
  parseExisting,
  parseLinkage,
  parseReference,
  parseResource,
  parseTypeName,
  typeAmong,
} from './document.js';
import type { Operation, Precondition, Reference } from './operation.js';
import type { Target } from './target.js';

export type WriteMethod = 'POST' | 'PATCH' | 'DELETE';

export const linkModes = { POST: 'add', PATCH: 'replace', DELETE: 'remove' } as const;
export const resourceWrites = { POST: 'create', PATCH: 'update', DELETE: 'delete' } as const;

/** The methods that have a meaning for the target, allowed or not. */
export function writeMethodsOf({ kind }: Target<unknown>): readonly WriteMethod[] {
  if (kind === 'relationship') return ['POST', 'PATCH', 'DELETE'];
  return kind === 'resource' ? ['PATCH', 'DELETE'] : ['POST'];
}

export function readOnlyRefusal({ readOnly }: Schema, source?: ErrorSource) {
  return readOnly ? failure('read-only', readOnly, source) : undefined;
}

/** The 403 that the options give to every such write, if they do. */
export function refusalOf(
  schema: Schema,
  target: Target<unknown>,
  method: WriteMethod,
  source?: ErrorSource,
) {
  if (schema.readOnly) return readOnlyRefusal(schema, source);
  const refuse = (detail: string) => failure('write-not-allowed', detail, source);
  if (target.kind !== 'relationship') {
    const type = target.kind === 'related' ? target.relationship.target : target.type;
    const write = resourceWrites[method];
    if (!variantsOf(type).some(({ allow }) => allow.has(write)))
      return refuse(`Resources of type ${type.name} cannot be ${write}d.`);
    if (target.kind !== 'related' || canCreateUnder(target.relationship)) return undefined;
    return refuse(
      `Nothing can be created in "${target.relationship.name}". POST to /${type.path}.`,
    );
  }
  const { relationship } = target;
  if (!relationship.toMany && method !== 'PATCH') {
    const detail = `"${relationship.name}" is a to-one relationship. Set or clear it with PATCH.`;
    return failure('to-one-relationship', detail, source);
  }
  const write = linkModes[method];
  return relationship.allow.has(write) ? undefined : refuse(notAllowed(relationship, write));
}

/** A new child sets its own key, which its own side may allow where the parent's side may not. */
function canCreateUnder({ allow, toMany, peers, near, branches }: Relationship): boolean {
  if (branches) return branches.some(canCreateUnder);
  const setsOwnKey = (peer: Relationship) =>
    peer.near !== near && holdsKey(peer) && (peer.allow.has('create') || peer.preset);
  return allow.has(toMany ? 'add' : 'replace') || peers.some(setsOwnKey);
}

export function notAllowed({ name, owner, allow }: Relationship, write: RelationshipWrite): string {
  const rest = allow.size > 0 ? `It allows: ${[...allow].join(', ')}.` : 'It is read-only here.';
  return `"${name}" of ${owner.name} does not allow "${write}". ${rest}`;
}

/** One write, from a request's body or from one atomic operation, to which `pointer` points. */
export function parseWrite(
  target: Target<Reference>,
  method: WriteMethod,
  body: unknown,
  context: { viewer: Viewer; pointer: string; precondition: Precondition },
): Operation {
  const { viewer, pointer, precondition } = context;
  const at = `${pointer}/data`;
  const holder = objectAt(body, pointer, 'A document');

  if (target.kind === 'relationship') {
    const { type, id: subject, relationship } = target;
    const data = dataOf(holder, pointer);
    const linkage = parseLinkage(relationship, linkModes[method], data, pointer, viewer);
    return { kind: 'link', type, subject, linkage, precondition };
  }
  if (target.kind === 'resource' && method === 'DELETE' && holder.data == null) {
    return { kind: 'delete', type: target.type, subject: target.id, precondition };
  }

  const resource = objectAt(dataOf(holder, pointer), at, 'The primary data');
  const typeName = parseTypeName(resource, at);
  if (target.kind === 'resource') {
    const subject = target.id;
    const restated = parseExisting(resource, at);
    const type = typeAmong(variantsOf(target.type), typeName, at);
    checkSameResource(subject, restated);
    if (method === 'DELETE') return { kind: 'delete', type, subject, restated, precondition };
    const input = parseResource(type, resource, at, { viewer, isNew: false });
    return { kind: 'update', type, subject, restated, input, precondition };
  }

  if (precondition.tags !== undefined) {
    const detail = 'A new resource has no tag to match. Leave the precondition out.';
    const code = precondition.source.header ? 'invalid-header' : 'invalid-document';
    throw failure(code, detail, precondition.source);
  }
  const subject = parseReference(resource, at);
  const listed = target.kind === 'collection' ? target.type : target.relationship.target;
  // A base's column would be left to a default, which could make the row a subtype behind its rules.
  const type = typeAmong(
    variantsOf(listed).filter(({ subtypes }) => !subtypes),
    typeName,
    at,
  );
  const relationship =
    target.kind === 'collection' ? undefined : branchFor(target.relationship, type);
  const parent =
    relationship && target.kind !== 'collection'
      ? { type: target.type, relationship, reference: target.id }
      : undefined;
  if (type !== listed) {
    const refusal =
      refusalOf(viewer.schema, { kind: 'collection', type }, method) ??
      (parent && refusalOf(viewer.schema, { ...parent, kind: 'related', id: '' }, method));
    if (refusal) throw refusal;
  }
  const input = parseResource(type, resource, at, { viewer, isNew: true });
  return { kind: 'create', type, subject, input, parent };
}

function checkSameResource(addressed: Reference, sent: Reference & { pointer: string }): void {
  const member = addressed.id === undefined ? 'lid' : 'id';
  if (sent[member] === addressed[member]) return;
  const detail = `The ${member} must be ${quote(addressed[member]!)}, that of the resource addressed.`;
  throw failure('id-mismatch', detail, { pointer: `${sent.pointer}/${member}` });
}
