import type { Dialect } from '../dialect.js';
import { bound, join, sql, tuple } from '../sql.js';
import { standard } from '../standard.js';
import { readCatalog } from './catalog.js';
import { pools } from './pools.js';
import { refusalOf } from './refusals.js';
import { runner } from './runner.js';
import * as values from './values.js';

export const sqlite: Dialect = {
  ...standard,
  ...values,
  name: 'sqlite',
  readCatalog,
  pools,
  runner,
  beginRead: [sql`BEGIN`],
  // A deferred transaction fails at its first write if another connection wrote since it read.
  beginWrite: [sql`BEGIN IMMEDIATE`],
  diagnose({ code = '' }) {
    if (/^SQLITE_(BUSY|LOCKED)/.test(code)) return 'contention';
    return /^SQLITE_(INTERRUPT|FULL|IOERR|NOMEM|CANTOPEN)/.test(code) ? 'unavailable' : undefined;
  },
  refusalOf,
  lock: undefined,
  givesDates: false,
  // This goes straight to the key's index, where `exists` would run a subquery for each row.
  hasRow: (table, key, referring) =>
    sql`${tuple(referring)} in (select ${join(key)} from ${table})`,
  like: (expression, pattern) => sql`${expression} like ${bound(pattern)} escape '!'`,
};
