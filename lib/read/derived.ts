import type { Column } from '../schema/types.js';
import { equal, qualify, type Sql, sql } from '../sql/fragments.js';
import type { ExpressionKind } from '../values/types.js';
import type { SqlContext } from './context.js';
import type { Source } from './sources.js';

/** A column of `source`, or a derived attribute, for a query that selects from nothing else. */
export function valueIn(
  { viewer, dialect }: SqlContext,
  { type, alias }: Source,
  column: Column,
): Sql {
  if (!column.derive) return sql`${alias}.${column.quoted}`;
  const given = viewer.expression(type, column);
  // A comment at its end must not swallow the rest of the statement.
  const expression = /--|#/.test(given.text) ? sql`${given}\n` : given;
  const [, cast] = dialect.casts[column.kind as ExpressionKind];
  // Bare names find the source's columns. The table's own name is known only in a subquery.
  const namesTable = expression.text.toLowerCase().includes(type.catalog.name.toLowerCase());
  if (!namesTable) return cast(sql`(${expression})`);
  const isSameRow = equal(qualify(type.alias, type.key), qualify(alias, type.key));
  return cast(sql`(select ${expression} from ${type.quoted} where ${isSameRow})`);
}
