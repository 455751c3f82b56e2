import { equal, join, sql, trusted } from '../sql/fragments.js';
import type { Dialect } from './dialect.js';

const LOST_CONNECTION = /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN)/;

export function isNetworkError(error: { code?: string }): boolean {
  return LOST_CONNECTION.test(error.code ?? '');
}

/** What at least two of the dialects agree on. */
export const standard = {
  canReturn: async () => true,
  quote: (identifier) => `\`${identifier.replaceAll('`', '``')}\``,

  rows: (select) => select,
  givesDates: true,
  givesLongNumbersAsText: true,
  parsesJson: () => false,
  createIndex: (index, schema, table, columns) =>
    `CREATE INDEX ${index} ON ${schema}${table} (${columns});`,
  matchesLoosely: ({ kind }) => kind === 'text' || kind === 'uuid',
  orderNullable: (expression, direction, nullsLast) =>
    sql`${expression} ${direction} nulls ${trusted(nullsLast ? 'last' : 'first')}`,
  hasRow: (table, key, values) => sql`exists (select 1 from ${table} where ${equal(key, values)})`,
  unionAll: (selects) => sql`(${join(selects, ') union all (')})`,
  anyValue: (expression) => sql`min(${expression})`,
  updateFrom: (table, _alias, source, on, set) => {
    const assignments = set.map(([column, value]) => sql`${column} = ${value}`);
    return sql`update ${table} set ${join(assignments)} from ${source} where ${on}`;
  },
  probe: 'select 1',
  insertDefaults: trusted('default values'),
} satisfies Partial<Dialect>;
