import type { Dialect } from '../dialect.js';
import { bound, join, sql } from '../../sql/fragments.js';
import { isNetworkError, standard } from '../standard.js';
import { cancel } from './cancel.js';
import { casts } from './casts.js';
import { readCatalog } from './catalog.js';
import { isCutOff } from './cut-off.js';
import { assume } from './identity.js';
import { canCompare, convertKey } from './keys.js';
import { news } from './news.js';
import { refusalOf } from './refusals.js';
import { runner } from './runner.js';
import * as seeks from './seeks.js';
import * as values from './values.js';

/** Serialisation failure, deadlock, lock timeout. */
const CONTENTION = /^(40001|40P01|55P03)$/;
/** Connection errors, lack of resources, a cancelled statement, a server that is stopping. */
const UNAVAILABLE = /^(08|53|57)...$/;

export const postgres: Dialect = {
  ...standard,
  ...values,
  ...seeks,
  canCompare,
  convertKey,
  casts,
  driverPackage: 'pg',
  parsesJson: ({ sqlType }) => sqlType.startsWith('json'),
  readCatalog,
  runner,
  cancel,
  news,
  beginRead: [sql`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`],
  // What a write reads after it has waited for a lock must be what the lock's holder left.
  beginWrite: [sql`BEGIN ISOLATION LEVEL READ COMMITTED`],
  abortsOnError: true,
  hasRichWrites: true,
  encodesBeforeSorting: true,
  checkDeferred: sql`SET CONSTRAINTS ALL IMMEDIATE`,
  diagnose(error) {
    const { code = '' } = error;
    if (CONTENTION.test(code)) return 'contention';
    return UNAVAILABLE.test(code) || isNetworkError(error) ? 'unavailable' : undefined;
  },
  isCutOff,
  refusalOf,
  lock: { share: sql` for share`, update: sql` for no key update` },
  mutex: (name) => ({ acquire: sql`select pg_advisory_xact_lock(hashtext(${bound(name)}))` }),
  lockByKey(name, key, from, mode) {
    // Advisory locks share a small table, so rows share a few of them.
    const slots = sql`select distinct hashtext(row(${join(key)})::text) & 255 as slot ${from} order by 1`;
    const lock = mode === 'share' ? sql`pg_advisory_xact_lock_shared` : sql`pg_advisory_xact_lock`;
    return sql`select ${lock}(hashtext(${bound(name)}), slot) from (${slots}) as slots`;
  },
  assume,
  alwaysChecksKeys: true,
  quote: (identifier) => `"${identifier.replaceAll('"', '""')}"`,
  matchesLoosely: ({ sqlType }) => sqlType.endsWith('citext'),
  like: (expression, pattern) => sql`${expression}::text ilike ${bound(pattern)} escape '!'`,
  // `offset` keeps the planner from making a plain join of it again.
  lateral: (select) => sql`lateral (${select} offset 0)`,
  exactly: (text) => sql`${text}::text collate "C"`,
  inDefaultCollation: (text) => sql`(${text} collate "default")`,
  anyValue: (expression) => sql`(array_agg(${expression} order by ${expression}::text))[1]`,
};
