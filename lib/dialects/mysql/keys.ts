import { type Sql, sql } from '../../sql/fragments.js';
import type { ColumnType } from '../../values/types.js';
import { mixedKeyConverter } from '../mixed-keys.js';
import { collated } from './charsets.js';

/** Left to itself, MySQL compares text with a number as a number: without an index, and taking `1st` for 1. */
const convertKind = mixedKeyConverter({
  toText: (integer) => sql`concat(${integer})`,
  toInteger: (text) =>
    sql`if(${text} regexp '^(0|-{0,1}[1-9][0-9]{0,18})$', cast(${text} as signed), null)`,
});

export function convertKey(expression: Sql, from: ColumnType, to: ColumnType): Sql {
  // No foreign key has made their collations agree.
  if ((from.isMixedKey || to.isMixedKey) && from.collation && to.collation)
    return from.collation === to.collation ? expression : collated(to, expression);
  return convertKind(expression, from, to);
}

export function exactly(text: Sql): Sql {
  return sql`cast(convert(${text} using utf8mb4) as binary)`;
}
