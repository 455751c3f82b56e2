import { type Sql, sql, trusted } from '../../sql/fragments.js';
import type { Syntax } from '../../sql/syntax.js';

const to = (sqlType: string) => [sqlType, (it: Sql) => sql`${it}::${trusted(sqlType)}`] as const;

/** A bare value has no type by which `extract` could be chosen. */
const UNTYPED = /^\(\s*(\?|null)\s*\)$/i;

// A cast would read a time without a zone in the session's, and not in UTC.
const toInstant = (it: Sql) =>
  UNTYPED.test(it.text) ? sql`${it}::timestamptz` : sql`to_timestamp(extract(epoch from ${it}))`;

export const casts: Syntax['casts'] = {
  integer: to('bigint'),
  decimal: to('numeric'),
  float: to('double precision'),
  boolean: to('boolean'),
  text: to('text'),
  uuid: to('uuid'),
  date: to('date'),
  time: to('time without time zone'),
  datetime: ['timestamp with time zone', toInstant],
  json: to('jsonb'),
};
