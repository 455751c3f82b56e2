import { holdsKey } from '../schema/ends.js';
import type { Field, Relationship, ResourceType } from '../schema/types.js';
import type { Description } from './description.js';
import { anyObject, arrayOf, byName, constant, exactly, orNull, text } from './json-schema.js';
import { documentLinks, jsonapi, links, meta } from './members.js';
import type { JsonSchema, Reference, RelationshipExtension } from './types.js';
import { attributeOutput, columnOutput } from './values.js';

/** No field is required, because `fields` can leave any out. */
export function resourceObject(api: Description, type: ResourceType): Reference {
  return api.use('schemas', `${type.name}.resource`, () => {
    const attributes = byName(api.attributes(type), (attribute) => ({
      ...attributeOutput(type, attribute),
      ...queryExtensions(attribute),
    }));
    const relationships = byName(api.relationships(type), (relationship) => ({
      ...exactly({ data: linkage(api, relationship), links: links(api), meta: meta(api) }),
      ...queryExtensions(relationship),
      'x-relationship': relationshipExtension(api, relationship),
    }));
    const members = {
      type: constant(type.name),
      id: text,
      attributes: exactly(attributes),
      relationships: exactly(relationships),
      links: links(api),
      meta: anyObject,
    };
    return {
      ...exactly(members, ['type', 'id']),
      'x-resource': {
        type: type.name,
        path: pathOf(type),
        ...(api.actions(type).length > 0 && { actions: api.actions(type).map(({ name }) => name) }),
        namedFilters: Object.keys(type.options.filters ?? {}),
      },
    };
  });
}

export function pathOf(type: ResourceType): string {
  return `/${encodeURIComponent(type.path)}`;
}

export function anyResource(api: Description): Reference {
  return api.use('schemas', 'Resource', () => ({
    oneOf: api.types.map((type) => resourceObject(api, type)),
  }));
}

export function resourceDocument(api: Description, type: ResourceType): Reference {
  return document(api, `${type.name}.document`, resourceObject(api, type));
}

export function collectionDocument(api: Description, type: ResourceType): Reference {
  return document(api, `${type.name}.collection`, arrayOf(resourceObject(api, type)));
}

/** Even a required to-one reads as null when its target is hidden or gone. */
export function relatedDocument(api: Description, { toMany, target }: Relationship): Reference {
  if (toMany) return collectionDocument(api, target);
  return document(api, `${target.name}.nullableDocument`, orNull(resourceObject(api, target)));
}

export function linkageDocument(api: Description, relationship: Relationship): Reference {
  return document(api, `${nameOf(relationship)}.document`, linkage(api, relationship));
}

export function nameOf({ owner, name }: Relationship): string {
  return `${owner.name}.${name}`;
}

function document(api: Description, name: string, data: JsonSchema): Reference {
  return api.use('schemas', name, () => {
    const included = arrayOf(anyResource(api));
    const members = {
      data,
      included,
      links: documentLinks(api),
      meta: meta(api),
      jsonapi: jsonapi(api),
    };
    return exactly(members, ['data']);
  });
}

function linkage(api: Description, relationship: Relationship): JsonSchema {
  const { target, toMany, joinAttributes } = relationship;
  const hasOwnMeta = joinAttributes.length > 0;
  const name = `${hasOwnMeta ? nameOf(relationship) : target.name}.identifier`;
  const identifier = api.use('schemas', name, () => {
    const properties = byName(joinAttributes, ({ column }) => columnOutput(column));
    const meta = hasOwnMeta ? { ...anyObject, properties } : anyObject;
    return exactly({ type: constant(target.name), id: text, meta }, ['type', 'id']);
  });
  return toMany ? arrayOf(identifier) : orNull(identifier);
}

function queryExtensions({ filterable, sortable }: Field) {
  return { 'x-filterable': filterable, 'x-sortable': sortable };
}

function relationshipExtension(
  api: Description,
  relationship: Relationship,
): RelationshipExtension {
  const { target, toMany, near, far, association, required, includable } = relationship;
  const inverse = api.inverse(relationship);
  const foreignKey = holdsKey(relationship) ? 'here' : 'related';
  const key = association.kind === 'joinTable' ? 'join' : foreignKey;
  return {
    type: target.name,
    cardinality: `${far.single ? 'one' : 'many'}-to-${toMany ? 'many' : 'one'}`,
    ...(inverse && { inverse: inverse.name }),
    key,
    required,
    ordered: near.position !== undefined,
    owned: association.kind === 'foreignKey' && association.owned && key === 'related',
    includable,
    writes: api.writes(relationship),
  };
}
