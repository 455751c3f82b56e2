import { unique } from '../collections.js';
import { newEnd } from './association-registry.js';
import { unsettled } from './new-type.js';
import type { Declaration } from './polymorphic.js';
import type { Draft, End, ForeignKeyAssociation, Relationship, ResourceType } from './types.js';
import { variantsOf } from './variants.js';

// For reading, a polymorphic relationship is a HasMany or a HasOne to the rows of its link table, each
// of which has a to-one to every type. So it is filtered, sorted and paged as any other is.

/** The relationship that clients see, once its branches have been settled. */
export function wholeOf(
  { owner, table, idColumn, from, targets }: Declaration,
  branches: readonly Draft<Relationship>[],
): Relationship[] {
  const [first] = branches;
  const typeColumn = targets[0]?.discriminator.column;
  if (!first || !typeColumn) return [];

  const choices: Relationship[] = [];
  const union: ResourceType = {
    ...unsettled(),
    model: table.model,
    catalog: table.catalog,
    alias: table.alias,
    columns: table.columns,
    readableColumns: table.readableColumns,
    traits: table.traits,
    // It may yet get a mark for its schema.
    get quoted() {
      return table.quoted;
    },
    name: `${owner.name}.${first.name}`,
    path: '',
    key: [typeColumn, idColumn],
    union: { typeColumn, idColumn, choices },
    options: {},
    allow: new Set(targets.flatMap(({ type }) => variantsOf(type).flatMap((it) => [...it.allow]))),
    requireIfMatch: false,
    pagination: owner.pagination,
    observed: false,
    isScoped: false,
  };
  const links = newEnd(union, {
    type: union,
    columns: union.key,
    linkColumns: union.key,
    discriminator: undefined,
  });
  const under = (parent: End): ForeignKeyAssociation => ({
    kind: 'foreignKey',
    table: union,
    child: links,
    parent,
    uniquePairs: first.association.uniquePairs,
    mayDangle: true,
    ...NEVER_WRITTEN,
  });

  for (const branch of branches)
    choices.push({
      ...branch,
      owner: union,
      toMany: false,
      association: under(branch.far),
      near: links,
      joinAttributes: [],
    });

  const near = from
    ? first.near
    : newEnd(table, {
        type: owner,
        columns: owner.key,
        linkColumns: owner.key,
        discriminator: undefined,
      });
  const allow = new Set(branches.flatMap((branch) => [...branch.allow]));
  const whole: Relationship = {
    ...first,
    target: union,
    association: under(near),
    near,
    far: links,
    branches,
    peers: unique(branches.flatMap((branch) => branch.peers)),
    allow,
    writable: allow.size > 0,
    relationshipUrlOnly: branches.every((branch) => branch.relationshipUrlOnly),
  };
  for (const branch of branches) branch.whole = whole;
  return [whole];
}

const NEVER_WRITTEN = {
  reassign: true,
  acyclic: false,
  hasLinkRules: false,
  owned: false,
  clearable: [],
  shared: [],
  siblings: [],
};
