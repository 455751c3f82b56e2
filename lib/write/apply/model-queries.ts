import type { AnyQueryBuilder } from 'objection';
import { modelQuery } from '../../access/conditions.js';
import type { MappedTable } from '../../schema/types.js';
import type { Sql } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import type { StoredRow } from '../load/stored-row.js';

// The queries in which Objection runs a model's hooks around a statement.

export async function queryOn({ session, viewer }: WriteContext, table: MappedTable) {
  // Boxed, because awaiting a query would run it.
  return { query: modelQuery(table, await session.transaction(), viewer.ctx) };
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

export function matching(query: AnyQueryBuilder, { text, values }: Sql) {
  return query.whereRaw(`(${text})`, [...values]);
}
