import type { AnyQueryBuilder, Model } from 'objection';
import { modelQuery } from '../access/conditions.js';
import { type Sql, sql } from '../dialects/sql.js';
import { toModelValue } from '../schema/models.js';
import { countRows, intercept } from '../schema/objection.js';
import type { MappedTable, ResourceType } from '../schema/types.js';
import { type CellOptions, cellsOf, cellsOfModel } from './cells.js';
import { confirmDelete, confirmUpdate, skipped } from './confirm.js';
import { insertCells } from './insert.js';
import { nameOf, type Properties } from './plan.js';
import { areRows, noteCells, type StoredRow, type Writing } from './rows.js';
import {
  bulkInsertStatements,
  bulkUpdateStatement,
  type Cells,
  type RowValues,
  updateStatement,
} from './statements.js';

// Each function sends the same statement whether or not the model has hooks. If it has, Objection
// runs its life cycle around that statement.

export function asModel({ model }: MappedTable, values: object, patch = false): Model {
  return values instanceof model ? values : model.fromJson(values, { patch, skipValidation: true });
}

async function queryOn({ session, viewer }: Writing, table: MappedTable) {
  // Boxed, because awaiting a query would run it.
  return { query: modelQuery(table, await session.transaction(), viewer.ctx) };
}

async function queryOnRow(writing: Writing, row: StoredRow) {
  const record = (await row.record(writing)).$clone();
  const query = record.$query(await writing.session.transaction()) as AnyQueryBuilder;
  return { query: query.context({ ctx: writing.viewer.ctx }) };
}

function matching(query: AnyQueryBuilder, { text, values }: Sql) {
  return query.whereRaw(`(${text})`, [...values]);
}

/** Inserts a new resource, and gives its row the values that links refer to. */
export async function insertRow(
  writing: Writing,
  row: StoredRow,
  { values, copied, pointer }: { values: object; copied: Properties; pointer: string },
) {
  const { dialect } = writing;
  const { type } = row;
  const options = { copied, isInsert: true };
  if (!type.traits.hooksWrites)
    return insertCells(writing, row, cellsOf(dialect, type, values, options), pointer);
  const [{ query }, model] = [await queryOn(writing, type), asModel(type, values)];
  await intercept(query.insert(model), 'insert', async () => {
    await insertCells(writing, row, cellsOfModel(dialect, type, model, query, options), pointer);
    const key = type.key.map((it) => [
      it.identifier,
      toModelValue(it, row.values[it.index]!, dialect),
    ]);
    return [Object.fromEntries(key)];
  });
}

/** Returns how many were inserted, or undefined if a hook cancelled the insert. */
export async function insertJoinRows(
  writing: Writing,
  table: MappedTable,
  rows: readonly { values: object; copied: Properties }[],
): Promise<number | undefined> {
  const { dialect, session } = writing;
  const insert = async (toCells: (values: object, options: CellOptions) => Cells) => {
    const cells = rows.map(({ values, copied }) => toCells(values, { copied, isInsert: true }));
    let count = 0;
    for (const statement of bulkInsertStatements(dialect, table, cells))
      count += (await session.run(statement)).count;
    return count;
  };
  if (!table.traits.hooksWrites)
    return insert((values, options) => cellsOf(dialect, table, values, options));

  const { query } = await queryOn(writing, table);
  const models = new Map(rows.map(({ values }) => [values, asModel(table, values)]));
  let inserted: Promise<number> | undefined;
  // Objection asks once for each batch that it would have sent.
  await intercept(query.insert([...models.values()]), 'insert', async () => {
    await (inserted ??= insert((it, options) =>
      cellsOfModel(dialect, table, models.get(it)!, query, options),
    ));
    return [];
  });
  return inserted;
}

interface Update {
  readonly values: object;
  readonly copied?: Properties;
  /** Values for each row, set in the same statement. The model does not see them. */
  readonly each?: RowValues;
}

export async function updateRows(writing: Writing, rows: readonly StoredRow[], update: Update) {
  const [row, another] = rows;
  if (!row) return;
  const condition = areRows(writing, row.type, rows);
  const written = await updateWhere(
    writing,
    row.type,
    condition,
    update,
    another ? undefined : row,
  );
  await confirmUpdate(writing, row.type, rows, written);
  for (const updated of rows) noteCells(updated, written.cells);
}

/** With `row`, instance hooks get the stored record as `old`. */
export async function updateWhere(
  writing: Writing,
  table: MappedTable,
  condition: Sql,
  { values, copied, each }: Update,
  row?: StoredRow,
): Promise<{ cells: Cells; count: number }> {
  const { dialect, session } = writing;
  // Where a hook cancels the update, or leaves it nothing to set, no row is missed.
  const written = { cells: new Map() as Cells, count: Infinity };
  const update = async (cells: Cells) => {
    written.cells = cells;
    if (!each && cells.size === 0) return 1;
    const statement = each
      ? bulkUpdateStatement(dialect, table, each, cells)
      : updateStatement(dialect, table, cells, condition);
    return (written.count = (await session.run(statement)).count);
  };
  if (table.traits.hooksWrites) {
    const { query } = await (row ? queryOnRow(writing, row) : queryOn(writing, table));
    const model = asModel(table, values, true);
    const patch = row ? query.patch(model) : matching(query.patch(model), condition);
    await intercept(patch, 'update', () =>
      update(cellsOfModel(dialect, table, model, query, { copied })),
    );
  } else {
    await update(cellsOf(dialect, table, values, { copied }));
  }
  return written;
}

export async function deleteRows(writing: Writing, type: ResourceType, rows: readonly StoredRow[]) {
  const { hooksWrites, hooksEachDelete } = type.traits;
  if (!hooksEachDelete && !(hooksWrites && rows.length === 1)) {
    return confirm(rows, await deleteWhere(writing, type, areRows(writing, type, rows)));
  }
  for (const row of rows) {
    await confirm([row], await runDelete((await queryOnRow(writing, row)).query.delete()));
  }

  async function confirm(deleted: readonly StoredRow[], { count, isSoft }: Deleted) {
    if (count === undefined) return;
    if (!isSoft) return confirmDelete(writing, type, deleted, count);
    // The model's own conditions pass over those that it has deleted before.
    const shown = deleted.filter((row) => row.visible);
    if (count < shown.length) throw skipped(type, `delete ${nameOf(shown[0]!)}`);
  }
}

interface Deleted {
  /** Undefined if a hook cancelled the statement. */
  readonly count?: number;
  /** Whether the model made an update of it. */
  readonly isSoft?: boolean;
}

export async function deleteWhere(
  writing: Writing,
  table: MappedTable,
  condition: Sql,
): Promise<Deleted> {
  if (!table.traits.hooksWrites) {
    return writing.session.run(sql`delete from ${table.quoted} where ${condition}`);
  }
  return runDelete(matching((await queryOn(writing, table)).query.delete(), condition));
}

async function runDelete(query: AnyQueryBuilder): Promise<Deleted> {
  const isSoft = !query.isDelete();
  return { isSoft, count: await countRows(query, isSoft ? 'update' : 'del') };
}
