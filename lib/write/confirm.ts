import { isDeepStrictEqual } from 'node:util';
import { pick, Projection } from '../dialects/projection.js';
import { type Conditions, qualify, type Sql, sql, where } from '../dialects/sql.js';
import { type ApiError, failure } from '../errors.js';
import { isReadable } from '../schema/grants.js';
import { isReplaced, isTriggered } from '../schema/triggers.js';
import type { Column, MappedTable, ResourceType } from '../schema/types.js';
import { formatId } from '../values/ids.js';
import { nameOf } from './plan.js';
import { areRows, type StoredRow, type Writing } from './rows.js';
import type { Cells } from './statements.js';

// A trigger, a rule or a policy can keep a statement from some of its rows without an error. The
// count is held against the plan, and rows are read back only where it falls short or may mislead.

/** `deed` is what the database did not do, such as `create the new resource of boats`. */
export function passedOver(deed: string, pointer?: string): ApiError {
  const detail = `The database did not ${deed}: a trigger or a rule passed it over. Nothing was changed.`;
  return failure('write-skipped', detail, pointer ? { pointer } : undefined);
}

/** The same for an update or a delete, in which a policy too passes over rows in silence. */
export function skipped({ catalog }: MappedTable, deed: string, pointer?: string): ApiError {
  if (!catalog.hasRowSecurity) return passedOver(deed, pointer);
  const detail = `The database's policies or triggers do not let you ${deed}.`;
  return failure('forbidden', detail, pointer ? { pointer } : undefined);
}

/** The values of `columns` in the rows that the conditions find, by the id that `key` makes. */
export async function readBack(
  { session, dialect }: Writing,
  table: MappedTable,
  { key, columns = [] }: { key: readonly Column[]; columns?: readonly Column[] },
  conditions: Conditions,
) {
  const projection = new Projection(dialect);
  const select = (list: readonly Column[]) => projection.addAll(list, qualify(table.alias, list));
  const [keyAt, columnsAt] = [select(key), select(columns)];
  const rows = await session.select(projection, sql`from ${table.quoted}${where(conditions)}`);
  return new Map(rows.map((row) => [formatId(pick(row, keyAt)), pick(row, columnsAt)]));
}

export async function confirmUpdate(
  writing: Writing,
  type: ResourceType,
  rows: readonly StoredRow[],
  { cells, count }: { cells: Cells; count: number },
): Promise<void> {
  if (count >= new Set(rows).size) return;
  // A trigger may pass over a row that needs no change, and one on a view is not always counted.
  const columns = [...cells.keys()].filter(isReadable);
  const stored = await readBack(writing, type, { key: type.key, columns }, [
    areRows(writing, type, rows),
  ]);
  const wanted = columns.map((column) => cells.get(column));
  const missed = rows.find(({ id }) => !isDeepStrictEqual(stored.get(id!), wanted));
  const mayBeNeedless = columns.length === cells.size && !type.catalog.hasRowSecurity;
  const isTakenOver = type.catalog.isView && isReplaced(type, 'update');
  const isUnchanged = (row: StoredRow) =>
    isDeepStrictEqual(stored.get(row.id!), row.valuesOf(columns));
  if (missed && isTakenOver && !rows.some(isUnchanged)) return;
  if (missed || !mayBeNeedless) throw skipped(type, `update ${nameOf(missed ?? rows[0]!)}`);
}

export async function confirmDelete(
  writing: Writing,
  type: ResourceType,
  rows: readonly StoredRow[],
  count: number,
): Promise<void> {
  const isShort = count < rows.length;
  if (!isShort && !isTriggered(type, 'delete')) return;
  // An earlier row's cascade may have taken later ones, which are then not counted.
  const left = await readBack(writing, type, { key: type.key }, [areRows(writing, type, rows)]);
  const survivor = rows.find(({ id }) => left.has(id!));
  if (survivor) throw skipped(type, `delete ${nameOf(survivor)}`);

  // A row that a trigger marked as deleted may since be hidden by a policy or a view.
  const { isView, hasRowSecurity } = type.catalog;
  const mayBeHidden = isView
    ? !isReplaced(type, 'delete')
    : hasRowSecurity && isTriggered(type, 'delete');
  if (isShort && mayBeHidden) throw skipped(type, `delete ${nameOf(rows[0]!)}`);
}

/** For links that a deletion ends without having counted them. */
export async function confirmNoneLeft(
  writing: Writing,
  table: MappedTable,
  rows: readonly StoredRow[],
  condition: Sql,
): Promise<void> {
  if (!(await writing.session.exists(sql`from ${table.quoted} where ${condition}`))) return;
  const [row, another] = rows;
  const holder = another ? `the deleted ${row!.type.name}` : nameOf(row!);
  throw skipped(table, `remove all the links of ${holder}`);
}
