import { type Sql, sql, trusted } from '../../sql/fragments.js';
import type { Syntax } from '../../sql/syntax.js';

const to = (sqlType: string, target = sqlType) =>
  [sqlType, (it: Sql) => sql`cast(${it} as ${trusted(target)})`] as const;

export const casts: Syntax['casts'] = {
  integer: to('bigint', 'signed'),
  // A cast would need the number of digits.
  decimal: ['decimal', (it) => sql`(${it} + 0)`],
  float: ['double', (it) => sql`(${it} + 0e0)`],
  boolean: ['tinyint', (it) => it],
  text: to('text', 'char'),
  uuid: to('char'),
  date: to('date'),
  time: to('time', 'time(6)'),
  datetime: to('datetime', 'datetime(6)'),
  json: ['json', (it) => it],
};
