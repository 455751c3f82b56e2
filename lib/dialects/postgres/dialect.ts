import type { Dialect } from '../dialect.js';
import { bound, sql } from '../sql.js';
import { isNetworkError, standard } from '../standard.js';
import { readCatalog } from './catalog.js';
import { runner } from './runner.js';
import * as values from './values.js';

/** Serialisation failure, deadlock, lock timeout. */
const CONTENTION = /^(40001|40P01|55P03)$/;
/** Connection errors, lack of resources, a cancelled statement, a server that is stopping. */
const UNAVAILABLE = /^(08|53|57)...$/;

export const postgres: Dialect = {
  ...standard,
  ...values,
  name: 'postgres',
  readCatalog,
  runner,
  beginRead: [sql`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`],
  // What a write reads after it has waited for a lock must be what the lock's holder left.
  beginWrite: [sql`BEGIN ISOLATION LEVEL READ COMMITTED`],
  diagnose(error) {
    const { code = '', message } = error;
    if (CONTENTION.test(code)) return 'contention';
    const isLost = !code && /Connection terminated|is not queryable/.test(message);
    return isLost || UNAVAILABLE.test(code) || isNetworkError(error) ? 'unavailable' : undefined;
  },
  lock: { share: sql` for share`, update: sql` for no key update` },
  mutex: (name) => ({ acquire: sql`select pg_advisory_xact_lock(hashtext(${bound(name)}))` }),
  quote: (identifier) => `"${identifier.replaceAll('"', '""')}"`,
  matchesLoosely: ({ sqlType }) => sqlType.endsWith('citext'),
  like: (expression, pattern) => sql`${expression}::text ilike ${bound(pattern)} escape '!'`,
  anyValue: (expression) => sql`(array_agg(${expression}))[1]`,
};
