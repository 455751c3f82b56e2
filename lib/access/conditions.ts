import type { Knex } from 'knex';
import type { Context } from 'koa';
import type { AnyQueryBuilder } from 'objection';
import { sharingOf } from '../database/sharing.js';
import { dialectOf } from '../dialects/index.js';
import { joining } from '../orm/joining.js';
import { declaredTableOf, type Modifier } from '../orm/models.js';
import { hasOnlyConditions, intercept, schemaOf } from '../orm/queries.js';
import type { Column, MappedTable } from '../schema/types.js';
import { equal, FALSE, qualify, type Sql, sql, trusted } from '../sql/fragments.js';

/** A table and the columns that tell its rows apart. */
export interface Keyed {
  readonly table: MappedTable;
  readonly key: readonly Column[];
}

const NARROWED = trusted('narrowed');

/** Hooks and custom builders find the request as `ctx` in the query's context. */
export function modelQuery({ model }: MappedTable, knex: Knex, ctx: Context): AnyQueryBuilder {
  return model.query(knex).context({ ctx });
}

/**
 * What a query leaves of a table, as a condition on the table's own alias. Undefined if it leaves
 * everything. The parentheses keep one condition's `or` from widening another. `schema` is the one
 * in which the table will be looked for anyway.
 */
export function conditionOf(
  { table, key }: Keyed,
  query: Knex.QueryBuilder,
  schema?: string,
): Sql | undefined {
  const name = declaredTableOf(table.model);
  if (hasOnlyConditions(query, name, schema)) {
    const { sql: text, bindings } = query.clearSelect().clearOrder().toSQL();
    const start = text.indexOf(' where ');
    return start < 0 ? undefined : { text: `(${text.slice(start + 7)})`, values: bindings };
  }
  if (table.catalog.needsColumnList) {
    void query.clearSelect().select(key.map(({ identifier }) => `${name}.${identifier}`));
  }
  // A join could repeat rows, so it is only asked whether it has one.
  const { sql: text, bindings } = query.toSQL();
  const sameRow = equal(qualify(NARROWED, key), qualify(table.alias, key));
  return sql`exists (select 1 from (${{ text, values: bindings }}) as ${NARROWED} where ${sameRow})`;
}

/** What the model adds to its own queries, as soft delete does. */
export async function modelCondition(
  keyed: Keyed,
  knex: Knex,
  ctx: Context,
  inspect: (query: Knex.QueryBuilder) => void,
) {
  const stop = new Error('The query was only being read.');
  // It stays false if a hook cancels the query.
  let condition: Sql | undefined = FALSE;
  const find = () =>
    intercept(modelQuery(keyed.table, knex, ctx), 'select', async (query) => {
      inspect(query);
      condition = conditionOf(keyed, query, schemaOf(query));
      throw stop;
    });
  // Only in the application's transaction is a connection held this early.
  await (
    knex.isTransaction
      ? joining(knex as Knex.Transaction, sharingOf({ knex, dialect: dialectOf(knex) }), find)
      : find()
  ).catch((error: unknown) => {
    if (error !== stop) throw error;
  });
  return condition as Sql | undefined;
}

/** What a relation's `modify` or `filter` leaves. Its order and limit are dealt with elsewhere. */
export function modifierCondition(keyed: Keyed, modifier: Modifier, knex: Knex, ctx: Context) {
  const query = modelQuery(keyed.table, knex, ctx);
  void modifier(query);
  const built = query.clearSelect().toKnexQuery().clear('limit');
  return conditionOf(keyed, built);
}
