import { type Sql, sql } from '../../sql/fragments.js';

// Under a limit, the planner counts on early matches, and may walk a whole table to find none.

/** It does not take this for a constant, so an `order by` on the column keeps it to that column's index. */
export function varying(value: Sql): Sql {
  return sql`any(array[${value}])`;
}

/** The function has a high price, and is called only for a null. */
export function toll(column: Sql): Sql {
  return sql`case when ${column} is null then to_tsvector('')::text else '' end is not null`;
}
