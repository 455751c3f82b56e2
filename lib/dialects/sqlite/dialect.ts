import type { DriverError } from '../../orm/errors.js';
import { bound, join, sql, tuple } from '../../sql/fragments.js';
import type { Dialect } from '../dialect.js';
import { standard } from '../standard.js';
import { casts } from './casts.js';
import { readCatalog } from './catalog.js';
import * as comparisons from './comparisons.js';
import { lookUp } from './look-up.js';
import * as keys from './keys.js';
import { news } from './news.js';
import { refusalOf } from './refusals.js';
import { cancel, runner } from './runner.js';
import { addSum } from './sums.js';
import { unionAll } from './unions.js';
import * as values from './values.js';
import { checkWritable } from './writable.js';

/** Whatever else can fail a BEGIN or a ROLLBACK, such as a lock or the disk, has a code of its own. */
const isOutOfTurn = ({ code }: DriverError) => code === 'SQLITE_ERROR';

export const sqlite: Dialect = {
  ...standard,
  ...values,
  ...comparisons,
  ...keys,
  casts,
  readCatalog,
  singleWriter: {
    async readsMeanwhile(knex) {
      const [pragma = {}] = await knex.raw<object[]>('PRAGMA journal_mode');
      return Object.values(pragma)[0] === 'wal';
    },
    isInTransaction: isOutOfTurn,
  },
  async isInMemory(knex) {
    const [main] = await knex.raw<{ file: string }[]>('PRAGMA database_list');
    return !main?.file;
  },
  checkWritable,
  runner,
  cancel,
  news,
  needsSetUpOutsideTransaction: true,
  beginRead: [sql`BEGIN`],
  // A deferred transaction fails at its first write if another connection wrote since it read.
  beginWrite: [sql`BEGIN IMMEDIATE`],
  diagnose({ code = '' }) {
    if (/^SQLITE_(BUSY|LOCKED)/.test(code)) return 'contention';
    return /^SQLITE_(INTERRUPT|FULL|IOERR|NOMEM|CANTOPEN)/.test(code) ? 'unavailable' : undefined;
  },
  refusalOf,
  probe: 'select count(*) from sqlite_master',
  probeFaults: {
    SQLITE_NOTADB: 'it is not a SQLite database',
    SQLITE_CANTOPEN: 'it is not a file that this user can open',
  },
  lock: undefined,
  hasRichWrites: true,
  encodesBeforeSorting: true,
  cascadeLevels: 1000,
  givesDates: false,
  givesLongNumbersAsText: false,
  createIndex: (index, schema, table, columns) =>
    `CREATE INDEX ${schema}${index} ON ${table} (${columns});`,
  isOutsideTransaction: isOutOfTurn,
  // This goes straight to the key's index, where `exists` would run a subquery for each row.
  hasRow: (table, key, referring) =>
    sql`${tuple(referring)} in (select ${join(key)} from ${table})`,
  lookUp,
  unionAll,
  addSum,
  dayOf: (_, value) => comparisons.comparable({ kind: 'date', sqlType: 'date' }, value),
  brokenKeys: (tables) => sql`from sqlite_master as s, pragma_foreign_key_check(s.name)
    where s.type = 'table' and s.name in (select value from json_each(${bound(JSON.stringify(tables.map(({ name }) => name)))}))
      and (s.sql like '%deferred%' or (select * from pragma_defer_foreign_keys))`,
  like: (expression, pattern) => sql`${expression} like ${bound(pattern)} escape '!'`,
};
