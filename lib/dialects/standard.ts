import type { Knex } from 'knex';
import type { ConnectionPool, Dialect } from './dialect.js';
import { equal, join, sql, trusted } from './sql.js';

export function knexPool(knex: Knex): ConnectionPool {
  const client = knex.client as Knex.Client;
  return {
    acquire: () => client.acquireConnection() as Promise<object>,
    release: (connection) => void client.releaseConnection(connection),
  };
}

/** A prepared statement no longer fits the schema. It is prepared anew when the work is redone. */
export class StaleStatementError extends Error {}

const LOST_CONNECTION = /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN)/;

export function isNetworkError(error: { code?: string }): boolean {
  return LOST_CONNECTION.test(error.code ?? '');
}

/** What at least two of the dialects agree on. */
export const standard = {
  pools: async (knex) => ({ readers: knexPool(knex), writers: knexPool(knex) }),
  canReturn: async () => true,
  quote: (identifier) => `\`${identifier.replaceAll('`', '``')}\``,

  rows: (select) => select,
  givesDates: true,
  matchesLoosely: ({ kind }) => kind === 'text' || kind === 'uuid',
  orderNullable: (expression, direction, nullsLast) =>
    sql`${expression} ${direction} nulls ${trusted(nullsLast ? 'last' : 'first')}`,
  hasRow: (table, key, values) => sql`exists (select 1 from ${table} where ${equal(key, values)})`,
  anyValue: (expression) => sql`min(${expression})`,
  updateFrom: (table, _alias, source, on, set) => {
    const assignments = set.map(([column, value]) => sql`${column} = ${value}`);
    return sql`update ${table} set ${join(assignments)} from ${source} where ${on}`;
  },
  insertDefaults: trusted('default values'),
} satisfies Partial<Dialect>;
