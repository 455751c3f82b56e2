import type { Viewer } from '../access/viewer.js';
import { isObject } from '../collections.js';
import { failure, LISTED_PROBLEMS, pointerTo, quote, suggest } from '../errors.js';
import { inflect, isMemberName } from '../schema/naming.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import { variantsOf } from '../schema/variants.js';
import type { Value } from '../values/types.js';
import type { Identifier, Linkage, Reference, ResourceInput } from './operation.js';

type Members = Record<string, Value | undefined>;

const RESOURCE_MEMBERS = ['attributes', 'relationships'];

export function malformed(pointer: string, detail: string) {
  return failure('invalid-document', detail, { pointer });
}

export function objectAt(value: unknown, pointer: string, what: string): Members {
  if (isObject(value)) return value as Members;
  throw malformed(pointer, `${what} must be a JSON object.`);
}

/** The primary data of a document or an operation, which must be there. */
export function dataOf(holder: Members, pointer: string): Value {
  if (holder.data !== undefined) return holder.data;
  const hint = 'atomic:operations' in holder ? ' Atomic operations need their media type.' : '';
  throw malformed(pointer, `The member "data" is missing.${hint}`);
}

export function parseTypeName(object: Members, pointer: string): string {
  if (typeof object.type === 'string') return object.type;
  if (object.type === undefined) throw malformed(pointer, 'The member "type" is missing.');
  throw malformed(`${pointer}/type`, 'A type must be a string.');
}

export function parseReference(object: Members, pointer: string): Reference & { pointer: string } {
  const id = Number.isSafeInteger(object.id)
    ? (object.id as number).toString()
    : (object.id ?? undefined);
  const lid = object.lid ?? undefined;
  if (id !== undefined && typeof id !== 'string') {
    throw malformed(`${pointer}/id`, 'An id must be a string.');
  }
  if (lid !== undefined && typeof lid !== 'string') {
    throw malformed(`${pointer}/lid`, 'A lid must be a string.');
  }
  return { id, lid, pointer };
}

export function parseExisting(object: Members, pointer: string): Reference & { pointer: string } {
  const reference = parseReference(object, pointer);
  if ((reference.id ?? reference.lid) !== undefined) return reference;
  throw malformed(pointer, 'The member "id" is missing.');
}

/** The one of `expected` that the name is. */
export function typeAmong(
  expected: readonly ResourceType[],
  name: string,
  pointer: string,
): ResourceType {
  const type = expected.find((it) => it.name === name);
  if (type) return type;
  const detail = `The type must be ${expected.map((it) => `"${it.name}"`).join(' or ')} here, not ${quote(name)}.`;
  throw failure('type-mismatch', detail, { pointer: `${pointer}/type` });
}

export function parseResource(
  type: ResourceType,
  resource: Members,
  pointer: string,
  context: { viewer: Viewer; isNew: boolean },
): ResourceInput {
  rejectMisplacedMembers(type, resource, pointer, context.viewer);
  const relationshipNamed = (name: string) => {
    const field = type.fields.get(name);
    return field?.kind === 'relationship' && context.viewer.knowsOf(field) ? field : undefined;
  };

  // Some clients echo links, and relationships that they never loaded, among the attributes.
  const isEcho = (name: string, value: Value) =>
    isObject(value) &&
    (relationshipNamed(name)
      ? Object.keys(value).every((member) => member === 'links' || member === 'meta')
      : name === 'links' && !type.fields.has(name));
  // Beyond those that an answer lists, unknown names are only counted, so their values are not looked up.
  let unknown = 0;
  const valueOf = (object: Members, name: string) =>
    type.fields.has(name) || name === 'links' || ++unknown <= LISTED_PROBLEMS ? object[name] : null;
  const attributes = fieldsIn(resource, 'attributes', pointer, valueOf).filter(
    ([name, value]) => !isEcho(name, value),
  );

  const linkages: Linkage[] = [];
  const unknownRelationships: string[] = [];
  for (const [name, value] of fieldsIn(resource, 'relationships', pointer)) {
    const at = pointerTo(`${pointer}/relationships`, name);
    const object = objectAt(value, at, 'A relationship');
    if (object.data === undefined && object.links !== undefined && !context.isNew) continue;
    const data = dataOf(object, at);
    const relationship = relationshipNamed(name);
    if (relationship)
      linkages.push(parseLinkage(relationship, 'replace', data, at, context.viewer));
    else unknownRelationships.push(name);
  }
  return { attributes, linkages, unknownRelationships, pointer };
}

/**
 * JSON:API has us ignore members that it does not define. But a write whose fields are all in the
 * wrong place would then answer 200 and change nothing.
 */
function rejectMisplacedMembers(type: ResourceType, resource: Members, at: string, viewer: Viewer) {
  if (RESOURCE_MEMBERS.some((member) => member in resource)) return;
  for (const name of Object.keys(resource)) {
    const field = name === 'meta' || name === 'links' ? undefined : type.fields.get(name);
    const advice =
      field && viewer.knowsOf(field)
        ? ` Put it inside "${field.kind}s".`
        : suggest(name, RESOURCE_MEMBERS);
    if (!advice || name.startsWith('@')) continue;
    throw malformed(pointerTo(at, name), `A resource has no member ${quote(name)}.${advice}`);
  }
}

function fieldsIn(
  resource: Members,
  member: string,
  pointer: string,
  valueOf = (object: Members, name: string) => object[name],
): [string, Value][] {
  if (resource[member] === undefined) return [];
  const at = `${pointer}/${member}`;
  const object = objectAt(resource[member], at, `"${member}"`);
  const fields: [string, Value][] = [];
  // `Object.entries` is several times slower on a large object.
  for (const name of Object.keys(object)) {
    const value = name.startsWith('@') ? undefined : valueOf(object, name);
    if (value === undefined) continue;
    if (!isMemberName(name) || name === 'type' || name === 'id')
      throw malformed(pointerTo(at, name), `JSON:API does not allow a field named ${quote(name)}.`);
    fields.push([name, value]);
  }
  return fields;
}

/** `holder` points to the object whose `data` this is. */
export function parseLinkage(
  relationship: Relationship,
  mode: Linkage['mode'],
  data: Value,
  holder: string,
  viewer: Viewer,
): Linkage {
  const { name, toMany } = relationship;
  const at = `${holder}/data`;
  // Clients find the field in the last segment of a pointer.
  const pointer = holder.includes('/relationships/') ? holder : at;
  if (Array.isArray(data) !== toMany) {
    const expected = toMany
      ? 'a to-many relationship: send an array, which may be empty'
      : 'a to-one relationship: send one resource identifier, or null';
    throw malformed(pointer, `"${name}" is ${expected}.`);
  }
  const items = Array.isArray(data) ? data : data === null ? [] : [data];
  const limit = viewer.schema.limits.identifiers;
  if (items.length > limit) {
    const detail = `A list may have ${limit} identifiers. Add the rest in further POST requests.`;
    throw failure('limit-exceeded', detail, { pointer });
  }
  const members = items.map((item, index) =>
    parseIdentifier(relationship, item, toMany ? `${at}/${index}` : at, viewer),
  );
  return { relationship, mode, members, pointer };
}

function parseIdentifier(
  relationship: Relationship,
  item: Value,
  pointer: string,
  viewer: Viewer,
): Identifier {
  const object = objectAt(item, pointer, 'A resource identifier');
  if (object.method !== undefined && (relationship.toMany || object.method !== 'update')) {
    throw failure(
      'linkage-delta',
      `An identifier with "method" is part of a list of changes, but JSON:API reads linkage as the whole relationship, which would drop the other members. Use the relationship URL of "${relationship.name}".`,
      { pointer: `${pointer}/method` },
    );
  }
  const typeName = parseTypeName(object, pointer);
  const { id, lid } = parseExisting(object, pointer);
  const { target, name } = relationship;
  // On a relationship URL, kitsu sends the relationship's name as the type.
  const isKitsu =
    typeName !== target.name &&
    !target.union &&
    !pointer.includes('/relationships/') &&
    !viewer.schema.types.has(typeName) &&
    (typeName === name || typeName === inflect(name, 'plural'));
  const type =
    isKitsu || (typeName === target.name && !target.union)
      ? target
      : typeAmong(variantsOf(target), typeName, pointer);
  const meta =
    object.meta === undefined ? undefined : objectAt(object.meta, `${pointer}/meta`, '"meta"');
  return { type, id, lid, pointer, meta: meta as Identifier['meta'] };
}
