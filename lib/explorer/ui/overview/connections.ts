import { hasField, type Relationship, type Type } from '../api/model.js';

/** From a subtype to its base. */
export interface Subtyping {
  owner: Type;
  target: Type;
}

export type Connection = Relationship | Subtyping;

export function isRelationship(connection: Connection): connection is Relationship {
  return 'name' in connection;
}

/**
 * One of each pair of inverses, the one that starts at the parent. A polymorphic relationship is
 * there for each of its types, and an inherited one only for the base.
 */
export function associationsOf(types: Type[]): Relationship[] {
  const all = types
    .flatMap(({ relationships }) => relationships)
    .filter((each) => !(each.owner.base && hasField(each.owner.base, each)))
    .flatMap(({ branches }) => branches);
  const parentsFirst = all.toSorted((a, b) => Number(a.key === 'here') - Number(b.key === 'here'));
  const kept = new Set<Relationship>();
  for (const relationship of parentsFirst) {
    const { inverse, target } = relationship;
    const isSaid = inverse && inverse.inverse === relationship && kept.has(inverse);
    if (!isSaid && types.includes(target)) kept.add(relationship);
  }
  return all.filter((each) => kept.has(each));
}

export function subtypingsOf(types: Type[]): Subtyping[] {
  return types.flatMap((owner) =>
    owner.base && types.includes(owner.base) ? { owner, target: owner.base } : [],
  );
}

export function isPolymorphicPair({ isPolymorphic, inverse }: Relationship): boolean {
  return isPolymorphic || Boolean(inverse?.isPolymorphic);
}

/** The type, and those that a line leads to from it. */
export function neighbourhoodOf(type: Type): Type[] {
  const related = type.relationships.flatMap(({ branches }) =>
    branches.map(({ target }) => target),
  );
  return [...new Set([...type.variants, ...(type.base ? [type.base] : []), ...related])];
}
