import type { AnyQueryBuilder, Model } from 'objection';
import { modelQuery } from '../access/conditions.js';
import { Projection } from '../dialects/projection.js';
import { type Sql, sql } from '../dialects/sql.js';
import { toModelValue } from '../schema/models.js';
import { intercept } from '../schema/objection.js';
import type { MappedTable, ResourceType, Value } from '../schema/types.js';
import { formatId } from '../values/ids.js';
import { exactNumber } from '../values/numbers.js';
import { type CellOptions, cellsOf, cellsOfModel } from './cells.js';
import type { Properties } from './plan.js';
import { areRows, type StoredRow, type Writing } from './rows.js';
import {
  bulkInsertStatements,
  bulkUpdateStatement,
  type Cells,
  Expression,
  insertStatement,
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
  values: object,
  copied: Properties,
) {
  const { dialect } = writing;
  const { type } = row;
  const options = { copied, isInsert: true };
  if (!type.traits.hooksWrites)
    return insertCells(writing, row, cellsOf(dialect, type, values, options));
  const [{ query }, model] = [await queryOn(writing, type), asModel(type, values)];
  await intercept(query.insert(model), 'insert', async () => {
    await insertCells(writing, row, cellsOfModel(dialect, type, model, query, options));
    const key = type.key.map((it) => [
      it.identifier,
      toModelValue(it, row.values[it.index]!, dialect),
    ]);
    return [Object.fromEntries(key)];
  });
}

async function insertCells({ session, dialect, rows }: Writing, row: StoredRow, cells: Cells) {
  const { type, values } = row;
  const { linkingColumns } = type;
  const insert = insertStatement(dialect, type, cells);
  noteCells(row, cells);
  if (session.canReturn) {
    const projection = new Projection(dialect);
    projection.addAll(
      linkingColumns,
      linkingColumns.map(({ quoted }) => quoted),
    );
    const result = await session.run(sql`${insert} returning ${projection.list}`);
    const [returned] = projection.decode(result.rows);
    if (!returned) throw new Error(`The database ignored an insert into ${type.catalog.name}.`);
    for (const [at, { index }] of linkingColumns.entries()) values[index] = returned[at];
  } else {
    const { insertId } = await session.run(insert);
    const counter = type.key.find((column) => column.autoIncrement);
    if (counter) values[counter.index] ??= exactNumber(String(insertId));
    const [stored] = await rows.loadBy(type, type.key, [row.key]);
    Object.assign(values, stored?.values);
  }
  row.id = formatId(row.key);
}

/** Later statements of the write must refer to the row by the values that it has now. */
function noteCells(row: StoredRow, cells: Cells): void {
  for (const [{ index }, cell] of cells) {
    if (!(cell instanceof Expression)) row.values[index] = cell as Value;
  }
}

export async function insertJoinRows(
  writing: Writing,
  table: MappedTable,
  rows: readonly { values: object; copied: Properties }[],
): Promise<void> {
  const { dialect, session } = writing;
  const insert = async (toCells: (values: object, options: CellOptions) => Cells) => {
    const cells = rows.map(({ values, copied }) => toCells(values, { copied, isInsert: true }));
    for (const statement of bulkInsertStatements(dialect, table, cells))
      await session.run(statement);
  };
  if (!table.traits.hooksWrites)
    return insert((values, options) => cellsOf(dialect, table, values, options));

  const { query } = await queryOn(writing, table);
  const models = new Map(rows.map(({ values }) => [values, asModel(table, values)]));
  let inserted: Promise<void> | undefined;
  // Objection asks once for each batch that it would have sent.
  await intercept(query.insert([...models.values()]), 'insert', async () => {
    await (inserted ??= insert((it, options) =>
      cellsOfModel(dialect, table, models.get(it)!, query, options),
    ));
    return [];
  });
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
  const cells = await updateWhere(writing, row.type, condition, update, another ? undefined : row);
  for (const updated of rows) noteCells(updated, cells);
}

/** With `row`, instance hooks get the stored record as `old`. */
export async function updateWhere(
  writing: Writing,
  table: MappedTable,
  condition: Sql,
  { values, copied, each }: Update,
  row?: StoredRow,
): Promise<Cells> {
  const { dialect, session } = writing;
  let written: Cells = new Map();
  const update = async (cells: Cells) => {
    written = cells;
    if (each) await session.run(bulkUpdateStatement(dialect, table, each, cells));
    else if (cells.size > 0) await session.run(updateStatement(dialect, table, cells, condition));
    return each?.rows.length ?? 1;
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
    return deleteWhere(writing, type, areRows(writing, type, rows));
  }
  for (const row of rows) await (await queryOnRow(writing, row)).query.delete();
}

export async function deleteWhere(
  writing: Writing,
  table: MappedTable,
  condition: Sql,
): Promise<void> {
  if (table.traits.hooksWrites)
    await matching((await queryOn(writing, table)).query.delete(), condition);
  else await writing.session.run(sql`delete from ${table.quoted} where ${condition}`);
}
