import type { AnyQueryBuilder } from 'objection';
import { sendCounting } from '../../orm/queries.js';
import type { MappedTable, ResourceType } from '../../schema/types.js';
import { and, type Sql, sql } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { areRows } from '../load/rows.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import { watchSoftDelete } from './confirm-soft-delete.js';
import { confirmDelete, skipped } from './confirm.js';
import { aroundStatement, matching, queryOn, queryOnRow } from './model-queries.js';
import { sendWrite } from './statements.js';

interface Deleted {
  /** Undefined if a hook cancelled the statement. */
  readonly count?: number;
  /** Whether the model made an update of it. */
  readonly isSoft?: boolean;
}

/**
 * Returns the rows whose delete no hook cancelled. For a model with hooks, `first` runs between
 * them and each statement, with the rows of that statement.
 */
export async function deleteRows(
  context: WriteContext,
  type: ResourceType,
  rows: readonly StoredRow[],
  first: (rows: readonly StoredRow[]) => Promise<void>,
): Promise<readonly StoredRow[]> {
  const { hooksWrites, hooksEachDelete } = type.traits;
  if (!hooksWrites) {
    const { count = 0 } = await deleteWhere(context, type, areRows(context, type, rows));
    await confirmDelete(context, type, rows, count);
    return rows;
  }
  if (!hooksEachDelete && rows.length > 1) {
    const { query } = await queryOn(context, type);
    return deleteThrough(matching(query.delete(), areRows(context, type, rows)), rows);
  }
  const gone: StoredRow[] = [];
  for (const row of rows) {
    const { query } = await queryOnRow(context, row);
    gone.push(...(await deleteThrough(query.delete(), [row])));
  }
  return gone;

  async function deleteThrough(query: AnyQueryBuilder, going: readonly StoredRow[]) {
    const confirmMarked = await watchSoftDelete(context, type, going, query);
    const { count, isSoft } = await runDelete(context, type, query, () => first(going));
    if (count === undefined) return [];
    if (!isSoft) await confirmDelete(context, type, going, count);
    // The model's own conditions pass over those that it has deleted before.
    const shown = isSoft ? going.filter((row) => row.visible) : [];
    if (shown[0] && count < shown.length) throw skipped(type, `delete ${nameOf(shown[0])}`);
    await confirmMarked?.();
    return going;
  }
}

export async function deleteWhere(
  context: WriteContext,
  table: MappedTable,
  condition: Sql,
): Promise<Deleted> {
  if (!table.traits.hooksWrites) {
    return sendWrite(
      context,
      (presumed) => sql`delete from ${table.quoted} where ${and([condition, ...presumed])}`,
    );
  }
  const { query } = await queryOn(context, table);
  return runDelete(context, table, matching(query.delete(), condition));
}

async function runDelete(
  context: WriteContext,
  table: MappedTable,
  query: AnyQueryBuilder,
  first?: () => Promise<void>,
): Promise<Deleted> {
  const isSoft = !query.isDelete();
  let count: number | undefined;
  await aroundStatement(context, table, [query, isSoft ? 'update' : 'del'], async (built, send) => {
    await first?.();
    return sendCounting(built, send, (counted) => (count = counted));
  });
  return { isSoft, count };
}
