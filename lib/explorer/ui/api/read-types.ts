import type { OpenApiDocument } from '../../../openapi/types.js';
import type { Attribute, Relationship, Type } from './model.js';
import { Reader } from './reader.js';
import { kindOf } from './values.js';

/** All that the explorer knows of the schema comes from here. */
export function readTypes(api: OpenApiDocument): Type[] {
  const reader = new Reader(api);
  const schemas = Object.values(api.components.schemas).filter((schema) => schema['x-resource']);
  const types = schemas
    .map((schema) => ({ schema, type: reader.type(schema) }))
    .sort((a, b) => a.type.name.localeCompare(b.type.name, 'en', { numeric: true }));
  const byName = new Map(types.map(({ type }) => [type.name, type]));
  const named = (name: string) => byName.get(name)!;

  for (const [index, { schema, type }] of types.entries()) {
    const { base, subtypes = [] } = schema['x-resource']!;
    type.hue = (275 + (index * 360) / types.length) % 360;
    type.base = base ? named(base) : undefined;
    type.variants = [type, ...subtypes.map(named)];
    type.creatable = reader.creatable(type.path, type);
  }

  const inverseNames = new Map<Relationship, string | undefined>();
  for (const { schema, type } of types) {
    for (const [name, field] of reader.members(schema, 'relationships')) {
      const { type: only, types: several, inverse, inverses, ...facts } = field['x-relationship']!;
      const targets = several?.map(named);
      const target = targets ? unionOf(name, targets) : named(only);
      const relationship = reader.relationship(name, field, facts, type, target);
      relationship.branches = targets?.map((each) => ({ ...relationship, target: each })) ?? [
        relationship,
      ];
      type.relationships.push(relationship);
      for (const branch of relationship.branches)
        inverseNames.set(branch, inverses ? inverses[branch.target.name] : inverse);
    }
  }
  for (const [branch, inverse] of inverseNames) {
    const { owner, target } = branch;
    const { branches = [] } = target.relationships.find(({ name }) => name === inverse) ?? {};
    branch.inverse =
      branches.find((each) => each.target === owner) ??
      branches.find((each) => each.target === owner.base) ??
      branches[0];
  }
  return [...byName.values()];
}

/** The members of a polymorphic relationship, as a type with what they all share. */
function unionOf(name: string, targets: Type[]): Type {
  const first = targets[0]!;
  const variants = [...new Set(targets.flatMap((each) => each.variants))];
  return {
    ...first,
    name,
    path: '',
    base: undefined,
    variants,
    creatable: [],
    attributes: first.attributes.flatMap((each) => sharedBy(variants, each) ?? []),
    relationships: [],
    namedFilters: first.namedFilters.filter((filter) =>
      targets.every(({ namedFilters }) => namedFilters.includes(filter)),
    ),
  };
}

function sharedBy(types: Type[], attribute: Attribute): Attribute | undefined {
  const isSame = (each: Attribute) =>
    each.name === attribute.name && each.output && kindOf(each) === kindOf(attribute);
  const all = types.flatMap(({ attributes }) => attributes.find(isSame) ?? []);
  if (all.length < types.length) return undefined;
  return {
    ...attribute,
    aggregates: [],
    sortable: all.every(({ sortable }) => sortable),
    operators: attribute.operators.filter((name) =>
      all.every(({ operators }) => operators.includes(name)),
    ),
  };
}
