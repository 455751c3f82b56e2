import { COUNT } from '../request/query/filter.js';
import type { Selection } from '../request/query/types.js';
import { servedJoinOf } from '../schema/ends.js';
import { isSliced } from '../schema/slices.js';
import { allColumns } from '../schema/tables.js';
import type { Relationship } from '../schema/types.js';
import { isMarked } from '../schema/variants.js';
import { asKeyOf, comparableKeys, isAmong } from '../sql/conditions.js';
import {
  and,
  equal,
  join,
  NOTHING,
  qualify,
  type Sql,
  sql,
  trusted,
  where,
} from '../sql/fragments.js';
import { Projection } from '../sql/projection.js';
import { formatId } from '../values/ids.js';
import type { Key } from '../values/types.js';
import type { ReadContext, SqlContext } from './context.js';
import { filterCondition } from './filter.js';
import { withIndexedForms } from './indexed-forms.js';
import { orderBy, orderOf } from './order.js';
import { limitTo } from './page.js';
import { type Members, unscopedRowsOf } from './sources.js';

// Ranking reads every member of its owners, in one pass. A seek reads only an owner's first members,
// from an index, but it is a select of its own and repeats the work of any rule or filter.

/** An owner with more links than this is worth a seek in any case. */
const CROWD = 200;
/** Without `lateral`, each seek is written out. */
const MOST_UNASKED_SEEKS = 50;
/** What the seeks of one statement may take. SQLite binds 32,766 values. */
const ROOM = { values: 24_000, characters: 4_000_000 };

interface Wanted extends Selection {
  readonly source: Members;
  /** How many of each owner's members. */
  readonly count: number;
  /** Whether the rows get `linkage_total`, the number of all that their owner has. */
  readonly withTotal: boolean;
}

/** The `from` and `where` that give each owner's first members, in no order, under the source's alias. */
export async function firstMembers(
  context: ReadContext,
  wanted: Wanted,
  owners: readonly Key[],
): Promise<Sql> {
  const { dialect } = context;
  const distinct = [...new Map(owners.map((key) => [formatId(key), key])).values()];
  const selects = await selectsFor(context, wanted, distinct);
  const all = selects.length === 1 ? selects[0]! : dialect.unionAll(selects);
  return sql`from (${all}) as ${wanted.source.alias} where linkage_rank <= ${dialect.bind(COUNT, wanted.count)}`;
}

async function selectsFor(given: ReadContext, wanted: Wanted, owners: readonly Key[]) {
  const { relationship, owner, ownerTypes } = wanted.source;
  const areOwnedBy = (keys: readonly Key[]) => isAmong(given.dialect, owner, ownerTypes, keys);
  if (owners.length === 0 || !canSeek(relationship))
    return [rank(given, wanted, areOwnedBy(owners))];
  if (canLoop(given, wanted.source)) return inOneLoop(given, wanted, owners);

  const areFew = owners.length <= (isPlain(wanted) ? MOST_UNASKED_SEEKS : 1);
  const worthSeeking = areFew ? owners : await crowdedOwners(given, relationship, owners);
  if (worthSeeking.length === 0) return [rank(given, wanted, areOwnedBy(owners))];

  const context = await withIndexedForms(given, wanted);
  const seek = seeker(context, wanted);
  const { text, values } = seek(areOwnedBy(owners.slice(0, 1)));
  const room = Math.min(ROOM.values / values.length, ROOM.characters / text.length);
  // Ranking the others takes as much room as one seek.
  const sought = new Set(worthSeeking.slice(0, Math.max(Math.floor(room) - 1, 0)));
  const others = owners.filter((key) => !sought.has(key));
  return [
    ...[...sought].map((key) => seek(areOwnedBy([key]))),
    ...(others.length > 0 ? [rank(context, wanted, areOwnedBy(others))] : []),
  ];
}

/** Without an index each seek would scan the table. Pairs that may repeat are all grouped first. */
function canSeek({ association, near, target }: Relationship): boolean {
  const isPaired = association.kind === 'joinTable' || target.union;
  if (isPaired && !association.uniquePairs) return false;
  const names = near.linkColumns.map(({ name }) => name);
  return association.table.catalog.indexes.some(({ columns, partial }) => {
    const unmarked = columns.filter((name) => name !== near.discriminator?.column.name);
    return !partial && names.every((name) => unmarked.slice(0, names.length).includes(name));
  });
}

/** Whether one select can seek for all owners. */
function canLoop({ dialect }: SqlContext, { ownerTypes }: Members): boolean {
  const areSimple = ownerTypes.every(({ kind, labels }) => kind !== 'unknown' && !labels);
  return dialect.lateral !== undefined && areSimple;
}

function isPlain({ filter, source: { relationship, type } }: Wanted): boolean {
  const isScoped = type.isScoped || servedJoinOf(relationship)?.isScoped;
  return !filter && !isScoped && !type.union && !isSliced(relationship);
}

/** The statement itself tells the crowded owners from the others. */
function inOneLoop(context: SqlContext, wanted: Wanted, owners: readonly Key[]): Sql[] {
  const { dialect } = context;
  const { source } = wanted;
  const { relationship, owner, ownerTypes, alias } = source;
  const list = dialect.values(ownerTypes, comparableKeys(dialect, ownerTypes, owners));
  const listed = sql`(${list}) as linkage_owners`;
  const key = ownerTypes.map((_, at) => trusted(`linkage_owners.c${at}`));
  const crowded = isCrowded(context, relationship, key);
  const seek = seeker(context, wanted)(equal(owner, key));
  const each = (select: Sql) => sql`${listed} cross join ${dialect.lateral!(select)} as ${alias}`;
  // The range adds nothing, but it has the planner expect few rows, whatever the usual owner has.
  const areFew = and([equal(owner, key), sql`${owner[0]!} between ${key[0]!} and ${key[0]!}`]);
  const few = each(sql`select ${everyColumnOf(source)} from ${source.from} where ${areFew}`);
  return [
    sql`select ${alias}.* from ${each(seek)} where ${crowded}`,
    rank(context, { ...wanted, source: { ...source, from: few } }, sql`not ${crowded}`),
  ];
}

async function crowdedOwners(
  context: ReadContext,
  relationship: Relationship,
  owners: readonly Key[],
): Promise<Key[]> {
  const { dialect, session } = context;
  const { columns, linkColumns } = relationship.near;
  const { from, alias } = unscopedRowsOf(relationship.owner);
  const key = qualify(alias, columns);
  const projection = new Projection(dialect);
  projection.addAll(columns, key);
  const conditions = [
    isAmong(dialect, key, columns, owners),
    isCrowded(context, relationship, asKeyOf(dialect, key, columns, linkColumns)),
  ];
  const rows = await session.select(projection, sql`from ${from}${where(conditions)}`);
  const crowded = new Set(rows.map(formatId));
  return owners.filter((it) => crowded.has(formatId(it)));
}

/** It counts hidden links too, as it chooses only how the same answer is found. */
function isCrowded(
  { dialect }: SqlContext,
  { association, near }: Relationship,
  [first, ...rest]: readonly Sql[],
): Sql {
  const link = trusted('linkage_link');
  const reference = qualify(link, near.linkColumns);
  const isOwned = and([
    equal(reference, [dialect.varying?.(first!) ?? first!, ...rest]),
    near.discriminator && isMarked(dialect, link, near.discriminator),
  ]);
  const order = dialect.varying ? sql` order by ${reference[0]!}` : NOTHING;
  const links = sql`from ${association.table.quoted} as ${link} where ${isOwned}${order}`;
  return sql`((select 1 ${links} limit 1 offset ${trusted(String(CROWD))}) is not null)`;
}

function seeker(context: SqlContext, wanted: Wanted): (isOwned: Sql) => Sql {
  const { source, count, withTotal } = wanted;
  const { matches, order } = clausesOf(context, wanted);
  const tolls = [source.owner[0]!, ...qualify(source.alias, source.type.key.slice(0, 1))].map(
    (it) => context.dialect.toll?.(it),
  );
  const end = sql`order by ${order}${limitTo(context, count)}`;
  return (isOwned) => {
    const all = sql`from ${source.from}${where([isOwned, matches])}`;
    const total = withTotal ? sql`, (select count(*) ${all}) as linkage_total` : NOTHING;
    return sql`select ${everyColumnOf(source)}, 0 as linkage_rank${total} from ${source.from}${where([isOwned, matches, ...tolls])} ${end}`;
  };
}

function rank(context: SqlContext, wanted: Wanted, isOwned: Sql): Sql {
  const { source, withTotal } = wanted;
  const { matches, order } = clausesOf(context, wanted);
  const byOwner = sql`partition by ${join(source.owner)}`;
  const total = withTotal ? sql`, count(*) over (${byOwner}) as linkage_total` : NOTHING;
  return sql`select ${everyColumnOf(source)}, row_number() over (${byOwner} order by ${order}) as linkage_rank${total} from ${source.from}${where([isOwned, matches])}`;
}

function clausesOf(context: SqlContext, { source, filter, sort }: Wanted) {
  return {
    matches: filter && filterCondition(context, source, filter),
    order: orderBy(context, orderOf(context, source, sort)),
  };
}

/** A table that is read directly may have columns that `*` must not reach. */
function everyColumnOf({ type, alias, relationship }: Members): Sql {
  const isJoined = relationship.association.kind === 'joinTable' || type.union;
  return isJoined ? sql`${alias}.*` : allColumns(type, alias);
}
