import { createHash } from 'node:crypto';
import type { Dialect } from '../dialect.js';
import { bound, join, sql, trusted } from '../../sql/fragments.js';
import { isNetworkError, standard } from '../standard.js';
import { cancel } from './cancel.js';
import { casts } from './casts.js';
import { readCatalog } from './catalog.js';
import * as keys from './keys.js';
import { refusalOf } from './refusals.js';
import { runner } from './runner.js';
import * as values from './values.js';

const CONTENTION = /^ER_(LOCK_DEADLOCK|LOCK_WAIT_TIMEOUT|CHECKREAD)$/;
const UNAVAILABLE = /^(PROTOCOL_|ER_(CON_COUNT_ERROR|SERVER_SHUTDOWN|QUERY_(INTERRUPTED|TIMEOUT)))/;
/** A full disk or table, no memory, and MariaDB's killed connection and statement timeout. */
const UNAVAILABLE_NUMBERS = [3, 1021, 1114, 1037, 1041, 1927, 1969];
const MUTEX_SECONDS = trusted('50');

export const mysql: Dialect = {
  ...standard,
  ...values,
  ...keys,
  casts,
  driverPackage: 'mysql2',
  checkUrl(url) {
    if (/^\w+:\/\/[^/]*\/?(\?|$)/.test(url)) {
      throw new Error('The URL names no database. Write it as mysql://user@host/database.');
    }
  },
  readCatalog,
  runner,
  cancel,
  beginRead: [sql`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ`, sql`BEGIN`],
  // What a write reads after it has waited for a lock must be what the lock's holder left.
  beginWrite: [sql`SET TRANSACTION ISOLATION LEVEL READ COMMITTED`, sql`BEGIN`],
  diagnose(error) {
    const {
      code = '',
      errno = 0,
      fatal,
    } = error as { code?: string; errno?: number; fatal?: true };
    if (CONTENTION.test(code)) return 'contention';
    const isLost = fatal || isNetworkError(error) || UNAVAILABLE_NUMBERS.includes(errno);
    return isLost || UNAVAILABLE.test(code) ? 'unavailable' : undefined;
  },
  refusalOf,
  lock: { share: sql` lock in share mode`, update: sql` for update` },
  checksKeysRowByRow: true,
  cascadeLevels: 15,
  returnsOnlyInsertable: true,
  lockToSeeCommits: 'share',
  mutex(name) {
    // Lock names are server-wide, and at most 64 characters long.
    const digest = createHash('sha1').update(name).digest('hex');
    const lock = sql`md5(concat(database(), ${bound(digest)}))`;
    return {
      acquire: sql`select get_lock(${lock}, ${MUTEX_SECONDS})`,
      release: sql`select release_lock(${lock})`,
    };
  },
  async canReturn(knex) {
    return /mariadb/i.test(JSON.stringify((await knex.raw<[object]>('select version()'))[0]));
  },
  // Most collations also ignore accents, which the other databases do not.
  like: (expression, pattern) =>
    sql`lower(convert(${expression} using utf8mb4)) collate utf8mb4_bin like lower(${bound(pattern)}) escape '!'`,
  orderNullable: (expression, direction, nullsLast) =>
    sql`(${expression}) is null ${trusted(nullsLast ? 'asc' : 'desc')}, ${expression} ${direction}`,
  updateFrom(table, alias, source, on, set) {
    const assignments = set.map(([column, value]) => sql`${alias}.${column} = ${value}`);
    return sql`update ${table} join ${source} on ${on} set ${join(assignments)}`;
  },
  insertDefaults: trusted('() values ()'),
};
