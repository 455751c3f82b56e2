import { holdsKey } from '../schema/ends.js';
import type { Field, Relationship, ResourceType } from '../schema/types.js';
import { branchesOf, isMixed, variantsOf } from '../schema/variants.js';
import type { Description } from './description.js';
import {
  anyObject,
  arrayOf,
  byName,
  constant,
  defined,
  exactly,
  namesOf,
  oneOf,
  orNull,
  text,
} from './json-schema.js';
import { documentLinks, jsonapi, links, meta } from './members.js';
import { nameOf, pathOf, prefixOf } from './names.js';
import type { JsonSchema, Reference, RelationshipExtension } from './types.js';
import { attributeOutput, columnOutput } from './values.js';

/** No field is required, because `fields` can leave any out. */
function resourceObject(api: Description, type: ResourceType): Reference {
  return api.use('schemas', `${type.name}.resource`, () => {
    const attributes = byName(api.attributes(type), (attribute) => ({
      ...attributeOutput(type, attribute),
      ...queryExtensions(api, type, attribute),
    }));
    const relationships = byName(api.relationships(type), (relationship) => ({
      ...exactly({ data: linkage(api, relationship), links: links(api), meta: meta(api) }),
      ...queryExtensions(api, type, relationship),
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
        ...(type.key.length > 1 && { compositeId: true }),
        ...(type.subtypes && { subtypes: namesOf([...type.subtypes.types.values()]) }),
        ...(type.base && { base: type.base.name }),
      },
    };
  });
}

/** A resource of any type as which the rows of `type` are shown. */
function resourceOf(api: Description, type: ResourceType): Reference {
  if (!isMixed(type)) return resourceObject(api, type);
  return api.use('schemas', `${prefixOf(type)}.anyResource`, () =>
    oneOf(variantsOf(type).map((each) => resourceObject(api, each))),
  );
}

export function anyResource(api: Description): Reference {
  return api.use('schemas', 'Resource', () => ({
    oneOf: api.types.map((type) => resourceObject(api, type)),
  }));
}

export function resourceDocument(api: Description, type: ResourceType): Reference {
  return document(api, `${prefixOf(type)}.document`, resourceOf(api, type));
}

export function collectionDocument(api: Description, type: ResourceType): Reference {
  return document(api, `${prefixOf(type)}.collection`, arrayOf(resourceOf(api, type)));
}

/** Even a required to-one reads as null when its target is hidden or gone. */
export function relatedDocument(api: Description, { toMany, target }: Relationship): Reference {
  if (toMany) return collectionDocument(api, target);
  return document(api, `${prefixOf(target)}.nullableDocument`, orNull(resourceOf(api, target)));
}

export function linkageDocument(api: Description, relationship: Relationship): Reference {
  return document(api, `${nameOf(relationship)}.document`, linkage(api, relationship));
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
    return oneOf(
      variantsOf(target).map(({ name }) =>
        exactly({ type: constant(name), id: text, meta }, ['type', 'id']),
      ),
    );
  });
  return toMany ? arrayOf(identifier) : orNull(identifier);
}

function queryExtensions(api: Description, type: ResourceType, field: Field) {
  return {
    'x-filterable': api.isUsable(type, field, 'filterable'),
    'x-sortable': api.isUsable(type, field, 'sortable'),
  };
}

function relationshipExtension(
  api: Description,
  relationship: Relationship,
): RelationshipExtension {
  const { toMany, required, includable } = relationship;
  const branches = branchesOf(relationship);
  // All branches are stored in the same columns.
  const first = branches[0]!;
  const foreignKey = holdsKey(first) ? 'here' : 'related';
  const { association } = first;
  const key = association.kind === 'joinTable' ? 'join' : foreignKey;
  const hasOneHolder = branches.every(({ far }) => far.single);
  return {
    type: first.target.name,
    cardinality: `${hasOneHolder ? 'one' : 'many'}-to-${toMany ? 'many' : 'one'}`,
    ...otherSide(api, relationship),
    key,
    required,
    ordered: first.near.position !== undefined,
    owned: association.kind === 'foreignKey' && association.owned && key === 'related',
    includable,
    writes: api.writes(relationship),
  };
}

function otherSide(api: Description, relationship: Relationship) {
  const { branches } = relationship;
  if (!branches) return { inverse: api.inverse(relationship)?.name };
  const inverses = branches.map((branch) => [branch.target.name, api.inverse(branch)?.name]);
  return {
    types: branches.map(({ target }) => target.name),
    inverses: defined<string>(Object.fromEntries(inverses)),
  };
}
