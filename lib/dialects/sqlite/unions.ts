import { join, type Sql, sql } from '../../sql/fragments.js';

const MOST_TERMS = 500;

/** A term of a compound select can have no limit of its own, and there can be only so many. */
export function unionAll(selects: readonly Sql[]): Sql {
  const terms =
    selects.length > MOST_TERMS
      ? [unionAll(selects.slice(0, MOST_TERMS)), unionAll(selects.slice(MOST_TERMS))]
      : selects;
  // With a limit, the terms of a nested compound are not merged into the outer one.
  return sql`${join(
    terms.map((select) => sql`select * from (${select})`),
    ' union all ',
  )} limit -1`;
}
