import { type Sql, sql, trusted } from '../../sql/fragments.js';
import type { Syntax } from '../../sql/syntax.js';

const to = (sqlType: string) =>
  [sqlType, (it: Sql) => sql`cast(${it} as ${trusted(sqlType)})`] as const;
/** Times are read and compared in whatever form they have. */
const asItIs = (sqlType: string) => [sqlType, (it: Sql) => it] as const;

export const casts: Syntax['casts'] = {
  integer: to('integer'),
  decimal: to('numeric'),
  float: to('real'),
  boolean: ['boolean', (it) => sql`(${it} <> 0)`],
  text: to('text'),
  uuid: to('text'),
  date: asItIs('date'),
  time: asItIs('time'),
  datetime: asItIs('datetime'),
  json: asItIs('json'),
};
