import { badParameter } from '../request/query/parameters.js';
import type { Aggregate, Query, Statistic } from '../request/query/types.js';
import { join, type Sql, sql, trusted, where } from '../sql/fragments.js';
import { Projection, type Row } from '../sql/projection.js';
import type { Sum } from '../sql/syntax.js';
import { meanOf } from '../values/numbers.js';
import type { ColumnType, Value } from '../values/types.js';
import type { Allowance } from './allowance.js';
import type { ReadContext, SqlContext } from './context.js';
import { valueIn } from './derived.js';
import { groupKeyOf } from './groupings.js';
import { conditionsOf, limitTo, type Listing } from './page.js';

const MAX_GROUPS = 1000;

type Stats = Record<string, Partial<Record<Aggregate, Value>>>;

/** The members of a document's `meta` that speak of all the rows which its filter matches. */
export interface Summary {
  stats?: Stats;
  groups?: { by: Record<string, Value>; count: number; stats: Stats }[];
  groupsTruncated?: true;
}

type Asked = Pick<Query, 'statistics' | 'groupings'>;

const DECIMAL: ColumnType = { kind: 'decimal', sqlType: 'numeric' };
const FLOAT: ColumnType = { kind: 'float', sqlType: 'double precision' };

const valueAt = (index: number) => trusted(`linkage_value${index}`);
const keyAt = (index: number) => trusted(`linkage_key${index}`);

export function wantsSummary({ statistics, groupings }: Asked): boolean {
  return statistics.length + groupings.length > 0;
}

export async function summarise(
  context: ReadContext,
  listing: Listing,
  { statistics, groupings }: Asked,
  allowance: Allowance,
): Promise<Summary> {
  const { dialect, session } = context;
  const { source } = listing;
  const values = statistics.map(
    ({ column }, at) => sql`${valueIn(context, source, column)} as ${valueAt(at)}`,
  );
  // Named here once, since PostgreSQL cannot tell that two placeholders hold the same value.
  const from = (columns: readonly Sql[]) =>
    sql`from (select ${join(columns)} from ${source.from}${where(conditionsOf(context, listing))}) as listed`;
  const totals = new Projection(dialect);
  const readers = statistics.map((it, at) => addStatistic(context, totals, it, valueAt(at)));
  const statsIn = (row: Row): Stats => Object.fromEntries(readers.map((read) => read(row)));

  const select = (projection: Projection, rest: Sql) =>
    allowance.select(session, projection, rest).catch((error: Error) => {
      if (statistics.length === 0 || dialect.refusalOf(error)?.reason !== 'value') throw error;
      const detail = 'A sum is too large for the database. Narrow the filter, or leave it out.';
      throw badParameter({ name: 'withStats' }, detail);
    });

  const summary: Summary = {};
  if (statistics.length > 0) {
    const [row = []] = await select(totals, from(values));
    summary.stats = statsIn(row);
  }
  if (groupings.length === 0) return summary;

  const projection = totals.extend();
  const countAt = projection.addCount(sql`count(*)`);
  const keys = groupings.map((grouping, at) => {
    const { type, value, show } = groupKeyOf(context, source, grouping);
    // Texts that a collation takes for the same are groups of their own, on every database.
    const [shown, told] =
      type.kind === 'text'
        ? [sql`min(${keyAt(at)})`, dialect.exactly(keyAt(at))]
        : [keyAt(at), keyAt(at)];
    const place = projection.add(type, shown);
    const by = (row: Row) => [grouping.name, show(row[place]!)] as const;
    const isNull = sql`case when ${shown} is null then 1 else 0 end`;
    return { column: sql`${value} as ${keyAt(at)}`, told, order: sql`${isNull}, ${told}`, by };
  });
  const each = (part: 'column' | 'told' | 'order') => keys.map((key) => key[part]);
  const rest = sql`${from([...values, ...each('column')])} group by ${join(each('told'))} order by ${join(each('order'))}`;
  const rows = await select(projection, sql`${rest}${limitTo(context, MAX_GROUPS + 1)}`);
  if (rows.splice(MAX_GROUPS).length > 0) summary.groupsTruncated = true;
  summary.groups = rows.map((row) => ({
    by: Object.fromEntries(keys.map(({ by }) => by(row))),
    count: row[countAt] as number,
    stats: statsIn(row),
  }));
  return summary;
}

/** Adds an attribute's aggregates to the select list, and returns the function that reads them. */
function addStatistic(
  context: SqlContext,
  projection: Projection,
  { name, column, aggregates }: Statistic,
  value: Sql,
) {
  const { dialect } = context;
  let sumIn: ((row: Row) => Sum) | undefined;
  const readerOf = (aggregate: Aggregate): ((row: Row) => Value) => {
    if (aggregate === 'min' || aggregate === 'max') {
      const ordered = dialect.comparable(column, value);
      const exact = column.kind === 'text' ? dialect.exactly(ordered) : ordered;
      const place = projection.add(column, sql`${trusted(aggregate)}(${exact})`);
      return (row) => row[place]!;
    }
    const read = (sumIn ??=
      dialect.addSum?.(projection, value) ?? addSum(context, projection, column, value));
    return (row) => {
      const { sum, count } = read(row);
      return aggregate === 'sum' ? sum : meanOf(sum, count);
    };
  };
  const readers = aggregates.map((it) => [it, readerOf(it)] as const);
  return (row: Row) => [name, Object.fromEntries(readers.map(([it, read]) => [it, read(row)]))];
}

function addSum({ dialect }: SqlContext, projection: Projection, { kind }: ColumnType, value: Sql) {
  const [, widen] = dialect.casts.float;
  const sumAt =
    kind === 'float'
      ? projection.add(FLOAT, sql`sum(${widen(value)})`)
      : projection.add(DECIMAL, sql`sum(${value})`);
  const countAt = projection.addCount(sql`count(${value})`);
  return (row: Row): Sum => ({
    sum: (row[sumAt] ?? 0) as Sum['sum'],
    count: row[countAt] as number,
  });
}
