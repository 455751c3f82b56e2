import { holdsKey, mayDangle, servedJoinOf } from '../schema/ends.js';
import { isPaddedOtherwise } from '../schema/padding.js';
import { allColumns, sameColumns } from '../schema/tables.js';
import type {
  Column,
  End,
  MappedTable,
  Relationship,
  ResourceType,
  Union,
} from '../schema/types.js';
import { branchesOf, isMarked } from '../schema/variants.js';
import { asKeyOf, isLooseKey } from '../sql/conditions.js';
import {
  and,
  type Conditions,
  equal,
  join,
  or,
  qualify,
  type Sql,
  sql,
  trusted,
  where,
} from '../sql/fragments.js';
import type { SqlContext } from './context.js';

// Every row that a read looks at comes from `rowsOf` or `membersOf`, which apply the caller's scope.

/** The visible rows of a type, under an alias that has all of its columns. */
export interface Source {
  readonly type: ResourceType;
  readonly alias: Sql;
  readonly depth: number;
  readonly from: Sql;
  /** The key, in the form that an index is most likely to have in order. */
  readonly key: readonly Sql[];
}

/** The members of a relationship, of any owner. */
export interface Members extends Source {
  readonly relationship: Relationship;
  /** Says whose members they are: equal to the owner's `ownerColumns`. */
  readonly owner: readonly Sql[];
  readonly ownerTypes: readonly Column[];
  readonly position: Sql | undefined;
  readonly joinAttributes: readonly Sql[];
}

const aliasAt = (depth: number) => trusted(`t${depth}`);
const named = (role: string, columns: readonly unknown[]) =>
  columns.map((_, index) => ({ quoted: trusted(`linkage_${role}${index}`) }));

function narrowed(table: MappedTable, conditions: Conditions): Sql {
  const { quoted } = table;
  const isWhole = conditions.every((condition) => condition === undefined);
  return isWhole ? quoted : sql`(select ${allColumns(table)} from ${quoted}${where(conditions)})`;
}

export function rowsOf(
  { viewer }: SqlContext,
  type: ResourceType,
  depth = 0,
  more: Conditions = [],
): Source {
  return sourceOf(type, narrowed(type, [viewer.scope(type), ...more]), depth);
}

/** For a row that a write has already been allowed to touch. */
export function unscopedRowsOf(type: ResourceType): Source {
  return sourceOf(type, type.quoted, 0);
}

function sourceOf(type: ResourceType, table: Sql, depth: number): Source {
  const alias = aliasAt(depth);
  return { type, alias, depth, from: sql`${table} as ${alias}`, key: qualify(alias, type.key) };
}

/** The owner's columns by which its members are found. */
export function ownerColumns(relationship: Relationship): readonly Column[] {
  return holdsKey(relationship) ? relationship.far.linkColumns : relationship.near.columns;
}

/** Whether the owner's foreign key is the id of a to-one's member, if that exists. */
export function isOwnKey({ dialect }: SqlContext, relationship: Relationship): boolean {
  const { far, target, slice } = relationship;
  return (
    holdsKey(relationship) &&
    !slice.related &&
    !far.discriminator &&
    !far.unclear &&
    !target.isScoped &&
    sameColumns(far.columns, target.key) &&
    !isLooseKey(dialect, target.key) &&
    !isPaddedOtherwise(far)
  );
}

/** Holds if the owner's own key leads to a row. Undefined where the database sees to that. */
export function leadsSomewhere(
  { dialect }: SqlContext,
  relationship: Relationship,
  owner: Pick<Source, 'alias' | 'depth'>,
): Sql | undefined {
  if (!mayDangle(relationship)) return undefined;
  const { target, far } = relationship;
  const { from, alias } = sourceOf(target, target.quoted, owner.depth + 1);
  const reference = asKeyOf(
    dialect,
    qualify(owner.alias, far.linkColumns),
    far.linkColumns,
    far.columns,
  );
  return dialect.hasRow(from, qualify(alias, far.columns), reference);
}

/** With `mayRepeat`, a member whose join row is stored twice may come twice. */
export function membersOf(
  context: SqlContext,
  relationship: Relationship,
  depth = 0,
  mayRepeat = false,
): Members {
  const { association, target, near, far } = relationship;
  if (association.kind === 'joinTable') return joined(context, relationship, depth, mayRepeat);
  const source = target.union
    ? linksOf(context, relationship, target.union, depth, mayRepeat)
    : rowsOf(context, target, depth, [
        context.viewer.slice(relationship).related,
        markOf(context, near, target.alias),
      ]);
  const ownerTypes = holdsKey(relationship) ? far.columns : near.linkColumns;
  return {
    relationship,
    owner: qualify(source.alias, ownerTypes),
    ownerTypes,
    position: near.position && qualify(source.alias, [near.position])[0],
    joinAttributes: qualify(
      source.alias,
      relationship.joinAttributes.map(({ column }) => column),
    ),
    ...source,
  };
}

/** Holds for the link table's rows that refer to the type at this end. Undefined if all do. */
function markOf({ dialect }: SqlContext, { discriminator }: End, alias: Sql): Sql | undefined {
  return discriminator && isMarked(dialect, alias, discriminator);
}

/** Holds for the owners whose own key refers to the relationship's type. Undefined if all do. */
export function refersToTarget(
  context: SqlContext,
  relationship: Relationship,
  owner: Sql,
): Sql | undefined {
  const { far, owner: child } = relationship;
  if (!holdsKey(relationship)) return undefined;
  if (!far.unclear) return markOf(context, far, owner);
  const isOwner = equal(qualify(child.alias, child.key), qualify(owner, child.key));
  return sql`exists (select 1 from ${child.quoted} where ${isOwner} and ${takenBy(context, child, far)})`;
}

/** Holds for the children that an end's filters take or, if it has none, that no rival's do. */
export function takenBy(context: SqlContext, child: MappedTable, end: End): Sql {
  const own = (it: End) =>
    markOf(context, it, child.alias) ??
    it.relationships.map((relationship) => and([context.viewer.slice(relationship).related]));
  if (end.relationships.length > 0) return or([own(end)].flat());
  return sql`(${or(end.unclear?.rivals.flatMap(own) ?? [])}) is not true`;
}

/** The rows of a polymorphic relationship's link table that lead to a visible resource. */
function linksOf(
  context: SqlContext,
  relationship: Relationship,
  { choices }: Union,
  depth: number,
  mayRepeat: boolean,
): Source {
  const { viewer, dialect } = context;
  const { target: union, association, near, joinAttributes } = relationship;
  const leads = choices.map((choice) => {
    const members = membersOf(context, choice, depth + 1);
    // MariaDB caches a subquery's result by its outer values, and takes `PHOTO` there for `Photo`.
    return and([
      refersToTarget(context, choice, union.alias),
      sql`exists (select 1 from ${members.from} where ${hasKeyOf(context, members, union)})`,
    ]);
  });
  const [branch = relationship] = branchesOf(relationship);
  const through = servedJoinOf(branch);
  const conditions = [
    or(leads),
    viewer.slice(branch).join,
    through && viewer.scope(through, 'own'),
  ];
  if (association.uniquePairs || mayRepeat)
    return sourceOf(union, narrowed(union, conditions), depth);

  const pair = qualify(union.alias, [...near.linkColumns, ...union.key]);
  const one = (pickOne: (value: Sql) => Sql, { quoted }: Column) =>
    sql`${pickOne(sql`${union.alias}.${quoted}`)} as ${quoted}`;
  const rest = [
    ...(near.position ? [one((it) => sql`min(${it})`, near.position)] : []),
    ...joinAttributes.map(({ column }) => one((it) => dialect.anyValue(it), column)),
  ];
  const pairs = sql`(select ${join([...pair, ...rest])} from ${union.quoted}${where(conditions)} group by ${join(pair)})`;
  return sourceOf(union, pairs, depth);
}

/** The members of the row that `owner` stands for in an enclosing query. */
export function ownedBy(context: SqlContext, members: Members, owner: Pick<Source, 'alias'>): Sql {
  const isOfType = refersToTarget(context, members.relationship, owner.alias);
  return and([isOfType, hasKeyOf(context, members, owner)]);
}

function hasKeyOf({ dialect }: SqlContext, members: Members, owner: Pick<Source, 'alias'>): Sql {
  const columns = ownerColumns(members.relationship);
  const key = asKeyOf(dialect, qualify(owner.alias, columns), columns, members.ownerTypes);
  return equal(members.owner, key);
}

function joined(
  context: SqlContext,
  relationship: Relationship,
  depth: number,
  mayRepeat: boolean,
): Members {
  const { viewer, dialect } = context;
  const { association, target, near, far } = relationship;
  const { table } = association;
  const through = servedJoinOf(relationship);
  const slice = viewer.slice(relationship);
  const positions = near.position ? [near.position] : [];
  const extras = relationship.joinAttributes.map(({ column }) => column);
  const [owner, member] = [named('owner', near.linkColumns), named('member', far.linkColumns)];
  const [position, attributes] = [named('position', positions), named('extra', extras)];
  const names = [...owner, ...member, ...position, ...attributes];

  // Both tables keep their own names, because a relation's modifier may refer to either.
  const link = table.alias.text === target.alias.text ? trusted('linkage_join') : table.alias;
  const marks = [near, far].map((end) => markOf(context, end, table.alias));
  const links = narrowed(table, [...marks, slice.join, through && viewer.scope(through, 'own')]);
  const related = sql`${narrowed(target, [viewer.scope(target)])} as ${target.alias}`;
  const relatedKey = qualify(target.alias, far.columns);
  const pair = qualify(link, [...near.linkColumns, ...far.linkColumns]);
  const rest = qualify(link, [...positions, ...extras]);
  const list = (values: readonly Sql[]) =>
    join(values.map((value, at) => sql`${value} as ${names[at]!.quoted}`));
  const isReferredBy = (reference: readonly Sql[]) =>
    equal(relatedKey, asKeyOf(dialect, reference, far.linkColumns, far.columns));
  const isRelated = isReferredBy(qualify(link, far.linkColumns));
  const both = sql`from ${links} as ${link} join ${related} on ${isRelated}${where([slice.related])}`;

  let select = sql`select ${allColumns(target)}, ${list([...pair, ...rest])} ${both}`;
  if (!association.uniquePairs && !mayRepeat) {
    const any = rest.map((value, at) =>
      at < positions.length ? sql`min(${value})` : dialect.anyValue(value),
    );
    const pairs = sql`(select ${list([...pair, ...any])} ${both} group by ${join(pair)}) as pairs`;
    const isPaired = isReferredBy(qualify(trusted('pairs'), member));
    select = sql`select ${allColumns(target)}, pairs.* from ${pairs} join ${target.quoted} on ${isPaired}`;
  }

  const source = sourceOf(target, sql`(${select})`, depth);
  const holdsTargetKey =
    sameColumns(far.columns, target.key) &&
    far.linkColumns.every(({ kind }, at) => kind === 'integer' && kind === target.key[at]!.kind);
  return {
    relationship,
    owner: qualify(source.alias, owner),
    ownerTypes: near.linkColumns,
    position: qualify(source.alias, position)[0],
    joinAttributes: qualify(source.alias, attributes),
    ...source,
    key: holdsTargetKey ? qualify(source.alias, member) : source.key,
  };
}
