import { type Sql, sql } from '../../sql/fragments.js';
import type { ColumnType } from '../../values/types.js';

/** Left to itself, SQLite compares text with a number as a number: without an index, and taking `01` for 1. */
export function convertKey(expression: Sql, from: ColumnType, to: ColumnType): Sql {
  if (from.kind === 'integer' && to.isMixedKey && to.kind === 'text')
    return sql`cast(${expression} as text)`;
  if (!from.isMixedKey || from.kind !== 'text' || to.kind !== 'integer') return expression;
  const number = sql`cast(${expression} as integer)`;
  return sql`iif(cast(${number} as text) = ${expression}, ${number}, null)`;
}

export function exactly(text: Sql): Sql {
  return sql`${text} collate binary`;
}
