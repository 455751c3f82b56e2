import { type Sql, sql, trusted } from '../../sql/fragments.js';
import type { Syntax } from '../../sql/syntax.js';

const to = (sqlType: string) => [sqlType, (it: Sql) => sql`${it}::${trusted(sqlType)}`] as const;

export const casts: Syntax['casts'] = {
  integer: to('bigint'),
  decimal: to('numeric'),
  float: to('double precision'),
  boolean: to('boolean'),
  text: to('text'),
  uuid: to('uuid'),
  date: to('date'),
  time: to('time without time zone'),
  // A cast would read a time without a zone in the session's, and not in UTC.
  datetime: ['timestamp with time zone', (it) => sql`to_timestamp(extract(epoch from ${it}))`],
  json: to('jsonb'),
};
