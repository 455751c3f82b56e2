import type { Knex } from 'knex';
import { type AnyQueryBuilder, raw } from 'objection';
import { isObject } from '../collections.js';
import type { Sql } from '../sql/fragments.js';

// What Objection's and Knex's query builders hold, and how to step in when they run.

/** Sends an intercepted query to the database after all. */
export type Send = () => Promise<unknown>;

interface KnexQuery extends Knex.QueryBuilder {
  readonly _method: string;
  readonly _single: {
    limit?: unknown;
    offset?: unknown;
    table?: unknown;
    schema?: string;
    update?: Record<string, unknown>;
  };
  readonly _statements: {
    grouping: string;
    value?: unknown;
    direction?: unknown;
    bool?: string;
  }[];
}

/**
 * Runs a query's whole life cycle, with its hooks and its builder's overrides, but has `execute`
 * stand in for the database. Queries of another `method`, which hooks derive from it, run as usual.
 */
export function intercept(
  query: AnyQueryBuilder,
  method: 'select' | 'insert' | 'update' | 'del',
  execute: (built: Knex.QueryBuilder, send: Send) => Promise<unknown>,
): Promise<unknown> {
  return query
    .onBuildKnex((knexQuery) => {
      const built = knexQuery as KnexQuery;
      const usual = built.then.bind(built);
      // oxlint-disable-next-line unicorn/no-thenable -- Objection runs the query by awaiting it.
      built.then = (...handlers) =>
        built._method === method
          ? (execute(built, () => usual()).then(...(handlers as [])) as never)
          : usual(...handlers);
    })
    .execute();
}

/** Sends an intercepted write, and tells `note` the database's own count, which Knex may go on to change. */
export function sendCounting(built: Knex.QueryBuilder, send: Send, note: (count: number) => void) {
  void built.on('query-response', (response: unknown) =>
    note(Array.isArray(response) ? response.length : Number(response)),
  );
  return send();
}

/** Gives a patch's hooks `old`, as `$query()` would if the model had an id to find the row by. */
export function withOld(patch: AnyQueryBuilder, old: object): AnyQueryBuilder {
  const { _operations: operations } = patch as unknown as {
    _operations: { opt: { modelOptions?: object } }[];
  };
  // Objection runs a clone, whose operations are made anew from `opt`.
  for (const operation of operations) {
    const { modelOptions } = operation.opt;
    if (modelOptions) operation.opt = { ...operation.opt, modelOptions: { ...modelOptions, old } };
  }
  return patch;
}

/** What an update sets before any hook has run, by the names that it gives to Knex. */
export function assignmentsOf(update: AnyQueryBuilder): Record<string, unknown> {
  return (update.toKnexQuery() as KnexQuery)._single.update ?? {};
}

/** Whether the query reads its table with no more than conditions, an order and a select list. */
export function hasOnlyConditions(
  query: Knex.QueryBuilder,
  table: string,
  schema?: string,
): boolean {
  const { _statements: statements, _single: single } = query as KnexQuery;
  return (
    statements.every(({ grouping }) => ['where', 'columns', 'order'].includes(grouping)) &&
    Object.entries(single).every(
      ([part, value]) =>
        value === undefined ||
        part === 'only' ||
        (part === 'table' && value === table) ||
        (part === 'schema' && value === schema),
    )
  );
}

export function partsOf(query: Knex.QueryBuilder) {
  const { _statements: statements, _single: single } = query as KnexQuery;
  const order = statements.filter(({ grouping }) => grouping === 'order');
  const selects = statements.filter(({ grouping }) => grouping === 'columns');
  return {
    hasLimit: single.limit !== undefined,
    hasOffset: single.offset !== undefined,
    /** A column is undefined where the order is by an expression. */
    order: order.map(({ value, direction }) => ({
      column: typeof value === 'string' ? value.split('.').at(-1) : undefined,
      descending: String(direction).toLowerCase() === 'desc',
    })),
    /** How many conditions, joins and the like it has. */
    narrowings: statements.length - order.length - selects.length,
  };
}

/** Compiles `raw()`, `ref()` or a subquery as a part of `query`, to whose table it may refer. */
export function compileWithin(query: AnyQueryBuilder, expression: object): Sql {
  const builder = raw('?', [expression]) as unknown as { toKnexRaw(parent: object): Knex.Raw };
  const { sql: text, bindings } = builder.toKnexRaw(query).toSQL();
  return { text, values: bindings };
}

/** Whether Objection or Knex would take it for SQL, and not for a value to bind. */
export function isExpression(value: unknown): value is object {
  return isObject(value) && ['toKnexRaw', 'toKnexQuery', 'toSQL'].some((name) => name in value);
}

export function isRaw(value: unknown): value is Knex.Raw {
  return isObject(value) && 'isRawInstance' in value;
}

/** What `withSchema` has chosen. */
export function schemaOf(query: Knex.QueryBuilder): string | undefined {
  return (query as KnexQuery)._single.schema || undefined;
}

/** The SQL of each call that has added a condition. None, if an `orWhere` may outweigh the others. */
export function conditionsOf(query: Knex.QueryBuilder): Sql[] {
  const conditions = (query as KnexQuery)._statements.filter(
    ({ grouping }) => grouping === 'where',
  );
  if (conditions.some(({ bool }, at) => at > 0 && bool === 'or')) return [];
  return conditions.map((condition) => {
    const alone = Object.assign(query.client.queryBuilder(), { _statements: [condition] });
    const { sql: text, bindings } = alone.toSQL();
    return { text: text.replace(/^select \*( where )?/, ''), values: bindings };
  });
}
