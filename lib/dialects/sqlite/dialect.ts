import type { Dialect } from '../dialect.js';
import { bound, sql } from '../sql.js';
import { standard } from '../standard.js';
import { readCatalog } from './catalog.js';
import { pools } from './pools.js';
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
    return code === 'SQLITE_INTERRUPT' ? 'unavailable' : undefined;
  },
  lock: undefined,
  givesDates: false,
  like: (expression, pattern) => sql`${expression} like ${bound(pattern)} escape '!'`,
};
