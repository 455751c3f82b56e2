import type { AnyQueryBuilder, Model } from 'objection';
import { modelQuery } from '../../access/conditions.js';
import { insertWithoutIds } from '../../orm/batch-insert.js';
import { countRows, intercept } from '../../orm/queries.js';
import { toModelValue } from '../../schema/records.js';
import type { MappedTable, ResourceType } from '../../schema/types.js';
import { type Sql, sql } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { areRows } from '../load/rows.js';
import { nameOf, type Properties, type StoredRow } from '../load/stored-row.js';
import { columnValuesOf, columnValuesOfModel, type ValueOptions } from './column-values.js';
import { confirmDelete, confirmUpdate, skipped } from './confirm.js';
import { insertValues } from './insert.js';
import {
  bulkInsertStatements,
  bulkUpdateStatement,
  type ColumnValues,
  plainValuesOf,
  type RowValues,
  updateStatement,
} from './statements.js';

// Each function sends the same statement whether or not the model has hooks. If it has, Objection
// runs its life cycle around that statement.

export function asModel({ model }: MappedTable, values: object, patch = false): Model {
  return values instanceof model ? values : model.fromJson(values, { patch, skipValidation: true });
}

async function queryOn({ session, viewer }: WriteContext, table: MappedTable) {
  // Boxed, because awaiting a query would run it.
  return { query: modelQuery(table, await session.transaction(), viewer.ctx) };
}

async function queryOnRow(context: WriteContext, row: StoredRow) {
  const record = (await row.record(context)).$clone();
  const query = record.$query(await context.session.transaction()) as AnyQueryBuilder;
  return { query: query.context({ ctx: context.viewer.ctx }) };
}

function lifeCycle<T>({ session }: WriteContext, { traits }: MappedTable, run: () => Promise<T>) {
  return traits.queriesInWrites ? session.joining(run) : run();
}

function matching(query: AnyQueryBuilder, { text, values }: Sql) {
  return query.whereRaw(`(${text})`, [...values]);
}

/** Inserts a new resource, and returns it with the values that links refer to. */
export async function insertRow(
  context: WriteContext,
  row: StoredRow,
  { values, copied, pointer }: { values: object; copied: Properties; pointer: string },
) {
  const { dialect } = context;
  const { type } = row;
  const options = { copied, isInsert: true };
  if (!type.traits.hooksWrites)
    return insertValues(context, row, columnValuesOf(dialect, type, values, options), pointer);
  const [{ query }, model] = [await queryOn(context, type), asModel(type, values)];
  let inserted = row;
  await lifeCycle(context, type, () =>
    intercept(query.insert(model), 'insert', async () => {
      const given = columnValuesOfModel(dialect, type, model, query, options);
      inserted = await insertValues(context, row, given, pointer);
      const key = type.key.map((it) => [
        it.identifier,
        toModelValue(it, inserted.valueIn(it) ?? null, dialect),
      ]);
      return [Object.fromEntries(key)];
    }),
  );
  return inserted;
}

/** Returns how many were inserted, or undefined if a hook cancelled the insert. */
export async function insertJoinRows(
  context: WriteContext,
  table: MappedTable,
  rows: readonly { values: object; copied: Properties }[],
): Promise<number | undefined> {
  const { dialect, session } = context;
  const insert = async (
    toColumnValues: (values: object, options: ValueOptions) => ColumnValues,
  ) => {
    const columnValues = rows.map(({ values, copied }) =>
      toColumnValues(values, { copied, isInsert: true }),
    );
    let count = 0;
    for (const statement of bulkInsertStatements(dialect, table, columnValues))
      count += (await session.run(statement)).count;
    return count;
  };
  if (!table.traits.hooksWrites)
    return insert((values, options) => columnValuesOf(dialect, table, values, options));

  const { query } = await queryOn(context, table);
  const models = new Map(rows.map(({ values }) => [values, asModel(table, values)]));
  let inserted: Promise<number> | undefined;
  // Objection asks once for each batch that it would have sent.
  await lifeCycle(context, table, () =>
    intercept(insertWithoutIds(query, [...models.values()]), 'insert', async () => {
      await (inserted ??= insert((it, options) =>
        columnValuesOfModel(dialect, table, models.get(it) ?? asModel(table, it), query, options),
      ));
      return [];
    }),
  );
  return inserted;
}

interface Update {
  readonly values: object;
  readonly copied?: Properties;
  /** Values for each row, set in the same statement. The model does not see them. */
  readonly each?: RowValues;
}

/** Returns the values that were written, where they are known. */
export async function updateRows(
  context: WriteContext,
  rows: readonly StoredRow[],
  update: Update,
) {
  const [row, another] = rows;
  if (!row) return [];
  const condition = areRows(context, row.type, rows);
  const written = await updateWhere(
    context,
    row.type,
    condition,
    update,
    another ? undefined : row,
  );
  await confirmUpdate(context, row.type, rows, written);
  return plainValuesOf(written.columnValues);
}

/** With `row`, instance hooks get the stored record as `old`. */
export async function updateWhere(
  context: WriteContext,
  table: MappedTable,
  condition: Sql,
  { values, copied, each }: Update,
  row?: StoredRow,
): Promise<{ columnValues: ColumnValues; count: number }> {
  const { dialect, session } = context;
  // Where a hook cancels the update, or leaves it nothing to set, no row is missed.
  const written = { columnValues: new Map() as ColumnValues, count: Infinity };
  const update = async (columnValues: ColumnValues) => {
    written.columnValues = columnValues;
    if (!each && columnValues.size === 0) return 1;
    const statement = each
      ? bulkUpdateStatement(dialect, table, each, columnValues)
      : updateStatement(dialect, table, columnValues, condition);
    return (written.count = (await session.run(statement)).count);
  };
  if (table.traits.hooksWrites) {
    const { query } = await (row ? queryOnRow(context, row) : queryOn(context, table));
    const model = asModel(table, values, true);
    const patch = row ? query.patch(model) : matching(query.patch(model), condition);
    await lifeCycle(context, table, () =>
      intercept(patch, 'update', () =>
        update(columnValuesOfModel(dialect, table, model, query, { copied })),
      ),
    );
  } else {
    await update(columnValuesOf(dialect, table, values, { copied }));
  }
  return written;
}

export async function deleteRows(
  context: WriteContext,
  type: ResourceType,
  rows: readonly StoredRow[],
) {
  const { hooksWrites, hooksEachDelete } = type.traits;
  if (!hooksEachDelete && !(hooksWrites && rows.length === 1)) {
    return confirm(rows, await deleteWhere(context, type, areRows(context, type, rows)));
  }
  for (const row of rows) {
    await confirm(
      [row],
      await runDelete(context, type, (await queryOnRow(context, row)).query.delete()),
    );
  }

  async function confirm(deleted: readonly StoredRow[], { count, isSoft }: Deleted) {
    if (count === undefined) return;
    if (!isSoft) return confirmDelete(context, type, deleted, count);
    // The model's own conditions pass over those that it has deleted before.
    const shown = deleted.filter((row) => row.visible);
    if (shown[0] && count < shown.length) throw skipped(type, `delete ${nameOf(shown[0])}`);
  }
}

interface Deleted {
  /** Undefined if a hook cancelled the statement. */
  readonly count?: number;
  /** Whether the model made an update of it. */
  readonly isSoft?: boolean;
}

export async function deleteWhere(
  context: WriteContext,
  table: MappedTable,
  condition: Sql,
): Promise<Deleted> {
  if (!table.traits.hooksWrites) {
    return context.session.run(sql`delete from ${table.quoted} where ${condition}`);
  }
  return runDelete(
    context,
    table,
    matching((await queryOn(context, table)).query.delete(), condition),
  );
}

async function runDelete(
  context: WriteContext,
  table: MappedTable,
  query: AnyQueryBuilder,
): Promise<Deleted> {
  const isSoft = !query.isDelete();
  const count = await lifeCycle(context, table, () => countRows(query, isSoft ? 'update' : 'del'));
  return { isSoft, count };
}
