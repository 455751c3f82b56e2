import { isKeyPart } from '../schema/key-parts.js';
import type { Attribute, Relationship, ResourceType } from '../schema/types.js';
import { branchesOf, variantsOf } from '../schema/variants.js';
import type { Description } from './description.js';
import { arrayOf, byName, constant, namesOf, object, oneOf, orNull, text } from './json-schema.js';
import { nameOf } from './names.js';
import type { JsonSchema } from './types.js';
import { attributeInput, columnInput, isRequired } from './values.js';

interface Place {
  /** In an atomic operation, a `lid` can stand for an id. */
  atomic?: boolean;
  /** The relationship, or its branch, by whose URL a new resource is already linked. */
  via?: Relationship;
}

export function newResource(api: Description, type: ResourceType, place: Place = {}): JsonSchema {
  const settable = api.relationships(type).filter((each) => api.writes(each).includes('create'));
  const required = settable
    .filter(
      (each) => each.required && branchesOf(each).every(({ near }) => near !== place.via?.far),
    )
    .filter(
      ({ far }) => !far.linkColumns.every((column) => column.mayBeFilled || column.hasDefault),
    );
  const needed = api.writableAttributes(type, 'create').filter((each) => isRequired(type, each));
  const parts = needed.filter((each) => mayComeWithId(type, each));
  const members = {
    type: constant(type.name),
    id: type.clientIds === 'forbidden' ? undefined : newId(type),
    lid: text,
    attributes: attributes(api, type, 'create'),
    relationships: relationships(api, settable, required, place),
  };
  const resource = object(members, [
    'type',
    ...(type.clientIds === 'required' ? ['id'] : []),
    ...(needed.length > parts.length ? ['attributes'] : []),
    ...(required.length > 0 ? ['relationships'] : []),
  ]);
  if (parts.length === 0 || type.clientIds === 'required') return resource;
  const given = object(
    byName(parts, (each) => attributeInput(type, each)),
    namesOf(parts),
  );
  const ways = [object({ id: text }, ['id']), object({ attributes: given }, ['attributes'])];
  return { ...resource, anyOf: ways };
}

function mayComeWithId(type: ResourceType, { column }: Attribute): boolean {
  return type.clientIds !== 'forbidden' && isKeyPart(type, column);
}

export function changedResource(api: Description, type: ResourceType, place: Place = {}) {
  const replaceable = api
    .relationships(type)
    .filter((each) => api.writes(each).includes('replace') && !each.relationshipUrlOnly);
  return identified(type, place, {
    attributes: attributes(api, type, 'update'),
    relationships: relationships(api, replaceable, [], place),
  });
}

export function linkageInput(api: Description, relationship: Relationship, place: Place = {}) {
  const { target, toMany, required, joinAttributes } = relationship;
  const writable = joinAttributes.filter(({ column }) => !column.generated);
  const hasMeta = writable.length > 0;
  const owner = hasMeta ? nameOf(relationship) : target.name;
  const identifier = api.use('schemas', `${owner}.${place.atomic ? 'atomicLink' : 'link'}`, () => {
    const meta = object(byName(writable, ({ column }) => columnInput(column)));
    return oneOf(
      variantsOf(target).map((type) => identified(type, place, hasMeta ? { meta } : {})),
    );
  });
  if (toMany) return { ...arrayOf(identifier), maxItems: api.schema.limits.identifiers };
  return required ? identifier : orNull(identifier);
}

export function withData(data: JsonSchema): JsonSchema {
  return object({ data }, ['data']);
}

/** An object that names one resource, and has the other members and needs those `required`. */
export function identified(
  type: ResourceType,
  { atomic }: Place,
  members: Record<string, JsonSchema | undefined> = {},
  required: string[] = [],
): JsonSchema {
  const by = (key: string) =>
    object({ type: constant(type.name), [key]: text, ...members }, ['type', key, ...required]);
  return atomic ? { anyOf: [by('id'), by('lid')] } : by('id');
}

function newId({ key }: ResourceType): JsonSchema {
  const [column] = key;
  if (!column || key.length > 1)
    return { ...text, description: 'The key\'s parts, joined by "_".' };
  if (column.kind === 'uuid') return { ...text, format: 'uuid' };
  if (column.kind === 'integer') return { ...text, pattern: '^(0|-?[1-9][0-9]*)$' };
  return column.maxLength ? { ...text, maxLength: column.maxLength } : text;
}

function attributes(api: Description, type: ResourceType, write: 'create' | 'update') {
  const writable = api
    .writableAttributes(type, write)
    .filter(({ column }) => write === 'create' || !isKeyPart(type, column));
  if (writable.length === 0) return undefined;
  return api.use('schemas', `${type.name}.${write}Attributes`, () => {
    const properties = byName(writable, (attribute) => ({
      ...attributeInput(type, attribute),
      ...(!api.attributes(type).includes(attribute) && { writeOnly: true }),
    }));
    const required = writable.filter(
      (each) => write === 'create' && isRequired(type, each) && !mayComeWithId(type, each),
    );
    return object(properties, namesOf(required));
  });
}

function relationships(
  api: Description,
  writable: Relationship[],
  required: Relationship[],
  place: Place,
) {
  if (writable.length === 0) return undefined;
  const properties = byName(writable, (each) => withData(linkageInput(api, each, place)));
  return object(properties, namesOf(required));
}
