import { createHash } from 'node:crypto';
import type { Connection, ResultSetHeader } from 'mysql2';
import type { Dialect, Runner } from '../dialect.js';
import { bound, fillPlaceholders, join, sql, trusted } from '../sql.js';
import { isNetworkError, standard } from '../standard.js';
import { readCatalog } from './catalog.js';
import * as values from './values.js';

const CONTENTION = /^ER_(LOCK_DEADLOCK|LOCK_WAIT_TIMEOUT|CHECKREAD)$/;
const UNAVAILABLE = /^(PROTOCOL_|ER_(CON_COUNT_ERROR|SERVER_SHUTDOWN|QUERY_(INTERRUPTED|TIMEOUT)))/;
/** MariaDB's numbers for a killed connection and a statement timeout, which the driver cannot name. */
const UNAVAILABLE_NUMBERS = [1927, 1969];
/** By default MariaDB ends a recursion at 1,000 steps without an error, and would miss a long loop. */
const UNLIMITED_RECURSION = trusted(
  'set /*M! max_recursive_iterations */ /*!80001 cte_max_recursion_depth */ = 4294967295',
);
const MUTEX_SECONDS = trusted('50');

export const mysql: Dialect = {
  ...standard,
  ...values,
  name: 'mysql',
  readCatalog,
  async runner(connection) {
    const run = runner(connection as Connection);
    await run(UNLIMITED_RECURSION);
    return run;
  },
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
  lock: { share: sql` lock in share mode`, update: sql` for update` },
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

/** Values are escaped by the driver, as under Knex: the server takes only 65,535 placeholders. */
function runner(connection: Connection): Runner {
  return ({ text, values }) =>
    new Promise((resolve, reject) => {
      const statement = fillPlaceholders(text, (index) => connection.escape(values[index]));
      connection.query(
        { sql: statement, rowsAsArray: true, typeCast: (field) => field.string('utf8') },
        (error, result) => {
          if (error) reject(error);
          else if (Array.isArray(result)) resolve({ rows: result as unknown[][] });
          else resolve({ rows: [], insertId: (result as ResultSetHeader).insertId });
        },
      );
    });
}
