import type { AnyQueryBuilder } from 'objection';
import { modelQuery } from '../../access/conditions.js';
import { betweenHooks } from '../../orm/joining.js';
import { intercept } from '../../orm/queries.js';
import type { MappedTable } from '../../schema/types.js';
import type { Sql } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import type { StoredRow } from '../load/stored-row.js';

// The queries in which Objection runs a model's hooks around a statement.

export async function queryOn({ session, viewer }: WriteContext, table: MappedTable) {
  const query = modelQuery(table, await session.transaction(), viewer.ctx);
  // A join table follows the models that it joins. A choice of its own comes first, and wins.
  const schema = 'key' in table ? undefined : viewer.locator.schemaOf(table);
  // Boxed, because awaiting a query would run it.
  return { query: schema ? query.withSchema(schema) : query };
}

export async function queryOnRow(context: WriteContext, row: StoredRow) {
  const record = (await row.record(context)).$clone();
  const query = record.$query(await context.session.transaction()) as AnyQueryBuilder;
  return { query: query.context({ ctx: context.viewer.ctx }) };
}

/** Runs a query's hooks around `execute`, which stands in for its statement. Their queries join. */
export function aroundStatement(
  { session, viewer }: WriteContext,
  table: MappedTable,
  [query, method]: readonly [AnyQueryBuilder, 'insert' | 'update' | 'del'],
  execute: Parameters<typeof intercept>[2],
): Promise<unknown> {
  const confirmed: typeof execute = async (built, send) => {
    viewer.locator.confirm(table, built);
    return execute(built, send);
  };
  if (!table.traits.queriesInWrites) return intercept(query, method, confirmed);
  return session.joining(() =>
    intercept(query, method, (built, send) => betweenHooks(() => confirmed(built, send))),
  );
}

export function matching(query: AnyQueryBuilder, { text, values }: Sql) {
  return query.whereRaw(`(${text})`, [...values]);
}
