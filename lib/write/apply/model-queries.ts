import type { AnyQueryBuilder } from 'objection';
import { modelQuery } from '../../access/conditions.js';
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

/** Runs such a query, so that those of its hooks join the transaction. */
export function lifeCycle<T>(
  { session }: WriteContext,
  { traits }: MappedTable,
  run: () => Promise<T>,
) {
  return traits.queriesInWrites ? session.joining(run) : run();
}

/** Runs a query's hooks around `execute`, which stands in for its statement. */
export function aroundStatement(
  context: WriteContext,
  table: MappedTable,
  [query, method]: readonly [AnyQueryBuilder, 'insert' | 'update'],
  execute: () => Promise<unknown>,
) {
  return lifeCycle(context, table, () =>
    intercept(query, method, (built) => {
      context.viewer.locator.confirm(table, built);
      return execute();
    }),
  );
}

export function matching(query: AnyQueryBuilder, { text, values }: Sql) {
  return query.whereRaw(`(${text})`, [...values]);
}
