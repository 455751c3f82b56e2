import { type Sql, sql } from '../../sql/fragments.js';
import { mixedKeyConverter } from '../mixed-keys.js';

/** Left to itself, SQLite compares text with a number as a number: without an index, and taking `01` for 1. */
export const convertKey = mixedKeyConverter({
  toText: (integer) => sql`cast(${integer} as text)`,
  toInteger(text) {
    const number = sql`cast(${text} as integer)`;
    return sql`iif(cast(${number} as text) = ${text}, ${number}, null)`;
  },
});

export function exactly(text: Sql): Sql {
  return sql`${text} collate binary`;
}
