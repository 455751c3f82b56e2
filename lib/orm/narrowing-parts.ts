import type { Knex } from 'knex';
import { isObject } from '../collections.js';
import { isRaw } from './queries.js';

interface Statement {
  readonly grouping: string;
  readonly joinType?: string;
  readonly table?: unknown;
  /** Of a union and its kin. */
  readonly clause?: unknown;
}

interface Query {
  readonly _single: { readonly table?: unknown };
  readonly _statements: readonly Statement[];
  readonly client: Knex.Client;
}

const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`/g;
const INNERMOST_PARENTHESES = /\([^()]*\)/g;
const NARROWING_SQL = /\bwhere\b|(?<!\b(left|outer|full|cross)\s+)\bjoin\b/i;

const textOf = (raw: Knex.Raw) => raw.toSQL().sql.replace(QUOTED, '');

/** How many of its parts can leave rows of `table` out. An outer join, a union or an alias cannot. */
export function countConditions(query: Knex.QueryBuilder, table: string): number {
  const { _statements: statements, _single: single, client } = query as unknown as Query;
  return statements.filter(narrows).length + Number(isNarrower(single.table, table, client));
}

function narrows({ grouping, joinType = '', table, clause }: Statement): boolean {
  if (grouping === 'union') return !String(clause).startsWith('union');
  if (grouping !== 'join') return grouping === 'where' || grouping === 'having';
  if (joinType !== 'raw') return !/left|outer|cross/.test(joinType);
  return isRaw(table) && NARROWING_SQL.test(withoutSubqueries(textOf(table)));
}

function withoutSubqueries(text: string): string {
  const rest = text.replace(INNERMOST_PARENTHESES, ' ');
  return rest === text ? text : withoutSubqueries(rest);
}

/** Whether what `from` was given is a view or a subquery that may have fewer rows than the table. */
function isNarrower(source: unknown, table: string, client: Knex.Client): boolean {
  const nameIn = (text: string) =>
    text
      .split(/\s+as\s+/i)[0]!
      .split('.')
      .at(-1)!
      .trim();
  if (typeof source === 'string') return nameIn(source) !== nameIn(table);
  if (isRaw(source)) return NARROWING_SQL.test(textOf(source));
  if (typeof source === 'function')
    return countConditions(client.queryBuilder().modify(source as () => void), table) > 0;
  if (!isObject(source)) return false;
  if ('_statements' in source) return countConditions(source as never, table) > 0;
  return Object.values(source).some((aliased) => isNarrower(aliased, table, client));
}
