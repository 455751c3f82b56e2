import { type Sql, sql } from '../../sql/fragments.js';
import type { ColumnType } from '../../values/types.js';
import { collated } from './charsets.js';

/** Left to itself, MySQL compares text with a number as a number: without an index, and taking `1st` for 1. */
export function convertKey(expression: Sql, from: ColumnType, to: ColumnType): Sql {
  // No foreign key has made their collations agree.
  if ((from.isMixedKey || to.isMixedKey) && from.collation && to.collation)
    return from.collation === to.collation ? expression : collated(to, expression);
  if (from.kind === 'integer' && to.isMixedKey && to.kind === 'text')
    return sql`concat(${expression})`;
  if (!from.isMixedKey || from.kind !== 'text' || to.kind !== 'integer') return expression;
  return sql`if(${expression} regexp '^(0|-{0,1}[1-9][0-9]{0,18})$', cast(${expression} as signed), null)`;
}

export function exactly(text: Sql): Sql {
  return sql`cast(convert(${text} using utf8mb4) as binary)`;
}
