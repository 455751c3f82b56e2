import { Model } from 'objection';
import { unique } from '../collections.js';
import type { Polymorphic } from '../options.js';
import type { RelationCallbacks } from '../orm/models.js';
import { discriminatorOf } from './discriminators.js';
import { spell } from './naming.js';
import { addRelationship, type Surroundings } from './relations.js';
import type {
  Column,
  Discriminator,
  Draft,
  JoinAttribute,
  MappedTable,
  Relationship,
  ResourceType,
} from './types.js';
import { rootOf } from './variants.js';

/** A `polymorphic` option, with its names looked up. */
export interface Declaration {
  readonly owner: ResourceType;
  readonly property: string;
  readonly table: MappedTable;
  readonly idColumn: Column;
  /** The columns of the join table that refer to the owner. Undefined for a to-one. */
  readonly from: readonly Column[] | undefined;
  readonly joinAttributes: readonly JoinAttribute[];
  readonly targets: readonly {
    readonly type: ResourceType;
    readonly discriminator: Discriminator;
  }[];
}

const NO_CALLBACKS: RelationCallbacks = {
  modify: undefined,
  joinTableModify: undefined,
  beforeInsert() {},
  joinTableBeforeInsert() {},
};

/** To be called before relations are read, so that those on the same columns are paired with these. */
export function readDeclarations(owner: ResourceType, around: Surroundings): Declaration[] {
  return Object.entries(owner.options.polymorphic ?? {}).flatMap(
    ([property, option]) => (option && readDeclaration(owner, property, option, around)) ?? [],
  );
}

function readDeclaration(
  owner: ResourceType,
  property: string,
  option: Polymorphic,
  around: Surroundings,
): Declaration | undefined {
  const { tables, report, associations, discriminators, options: api } = around;
  const where = `${owner.model.name}.polymorphic.${property}`;
  const { through } = option;
  const models = Object.values(option.types) as unknown as (typeof Model)[];
  const table = through
    ? associations.joinTable(joinModelOf(through.table), where, {
        joins: [owner.model, ...models],
        isNamed: false,
      })
    : rootOf(owner);
  if (!table) return undefined;
  const find = (name: string) => tables.findByAnyName(table, name, where, owner.model);
  const findAll = (names: readonly string[]) => names.flatMap((name) => find(name) ?? []);
  const [typeColumn, idColumn] = [find(option.typeColumn), find(option.idColumn)];
  const from = through && findAll([through.from].flat());
  if (from && from.length !== owner.key.length)
    return report.mistake(
      where,
      `"from" must name a column for each of the ${owner.key.length} in the key.`,
    );
  if (!typeColumn || !idColumn) return undefined;
  if (table.catalog.foreignKeys.some(({ columns }) => columns.includes(idColumn.name)))
    return report.mistake(where, `a foreign key ties "${idColumn.name}" to one table.`);

  const targets = Object.entries(option.types).flatMap(([value, model]) => {
    const type = associations.typeOf(model as unknown as typeof Model);
    if (!type) return report.mistake(where, `add ${model.name} to "resources".`) ?? [];
    const [key, another] = type.key;
    if (another || (idColumn.kind !== 'text' && idColumn.kind !== key?.kind))
      return report.mistake(where, `"${idColumn.name}" cannot hold the ids of ${type.name}.`) ?? [];
    const discriminator = discriminatorOf(typeColumn, value, where, report);
    if (discriminator) discriminators.declare(table, idColumn, type.model, discriminator);
    return discriminator ? { type, discriminator } : [];
  });
  if (unique(targets.map(({ type }) => type)).length < targets.length)
    return report.mistake(where, 'a model is listed twice.');
  // One resource would have two stored forms, and could be a member twice.
  const subtype = targets.find(({ type }) => targets.some((it) => it.type === type.base))?.type;
  if (subtype)
    return report.mistake(where, `list either ${subtype.model.name} or its base, not both.`);
  const joinAttributes = (through?.extra ?? []).flatMap((name) =>
    findAll([name]).map((column) => ({ name: spell(name, api.naming), column })),
  );
  return targets.length > 0
    ? { owner, property, table, idColumn, from, joinAttributes, targets }
    : undefined;
}

/** Unless a relation names a model for the join table, it has none of its own. */
function joinModelOf(table: string): typeof Model {
  return class JoinRow extends Model {
    static override tableName = table;
  };
}

/** An ordinary relationship for each type, on an association that the type's own relations share. */
export function branchesFrom(
  declaration: Declaration,
  { associations, options: api }: Surroundings,
): Draft<Relationship>[] {
  const { owner, property, table, idColumn, from, joinAttributes, targets } = declaration;
  const isSelf = (type: ResourceType) => rootOf(type) === rootOf(owner);
  const hasSelf = targets.some(({ type }) => isSelf(type));
  return targets.map(({ type: target, discriminator }) => {
    const far = { type: target, columns: target.key, linkColumns: [idColumn], discriminator };
    const byKey = () => {
      const association = associations.ofKey(owner, far);
      return [association, association.child] as const;
    };
    const [association, near] = from
      ? associations.ofJoin(
          table,
          { type: owner, columns: owner.key, linkColumns: from, discriminator: undefined },
          far,
        )
      : byKey();
    const branch = addRelationship(owner, property, api, {
      target,
      toMany: from !== undefined,
      association,
      near,
      joinAttributes,
      relation: NO_CALLBACKS,
      slice: { related: false, join: undefined },
      order: [],
      preparesRelated: false,
      preparesJoinRows: false,
    });
    // Only the links to its own type can close a loop.
    if (hasSelf && !isSelf(target)) branch.options = { ...branch.options, acyclic: undefined };
    return branch;
  });
}
