import { equal, join, type Sql, sql, trusted, tuple } from '../../sql/fragments.js';
import type { ColumnType, Value } from '../../values/types.js';
import { comparable } from './comparisons.js';
import { values } from './values.js';

/** One row that the planner takes for 25. It indexes nothing for a loop that it expects to run once. */
const SEEMINGLY_MANY = sql`(select 1 from json_each('[0]') limit -1)`;

/** An automatic index serves only a comparison of the same affinity. */
function indexable(type: ColumnType, value: Sql): Sql {
  if (type.kind === 'text' || type.kind === 'uuid') return sql`cast(${value} as text)`;
  const isNumeric = type.kind === 'decimal' || type.kind === 'float' || type.kind === 'boolean';
  const compared = comparable(type, value);
  return isNumeric ? sql`cast(${compared} as numeric)` : compared;
}

/**
 * `json_each` has no index, so `limit` has its rows stored, where they get an automatic one, and
 * `cross join` puts them in the inner loop. `in` lets the table's own index find the stored rows.
 */
export function lookUp(
  key: readonly Sql[],
  types: readonly ColumnType[],
  rows: readonly (readonly Value[])[],
) {
  const list = values(types, rows);
  const given = key.map((_, at) => trusted(`c${at}`));
  const as = (form: typeof comparable, items: readonly Sql[]) =>
    items.map((item, at) => form(types[at]!, item));
  const names = key.map((_, at) => trusted(`linkage_key${at}`));
  const keys = as(indexable, given).map((item, at) => sql`${item} as ${names[at]!}`);
  const isListed = sql`${tuple(as(comparable, key))} in (select ${join(as(comparable, given))} from (${list}))`;
  return {
    source: sql`${SEEMINGLY_MANY} cross join (select *, ${join(keys)} from (${list}) limit -1) as listed`,
    on: sql`${isListed} and ${equal(as(indexable, key), names)}`,
  };
}
