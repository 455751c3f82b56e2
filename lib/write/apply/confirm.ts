import { isDeepStrictEqual } from 'node:util';
import { type ApiError, failure } from '../../errors.js';
import { isReadable } from '../../schema/grants.js';
import { isReplaced, isTriggered } from '../../schema/triggers.js';
import type { Column, MappedTable, ResourceType } from '../../schema/types.js';
import { equalsAny } from '../../sql/conditions.js';
import { type Conditions, qualify, type Sql, sql, where } from '../../sql/fragments.js';
import { pick, Projection } from '../../sql/projection.js';
import { formatId } from '../../values/ids.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { areRows } from '../load/rows.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import { type ColumnValues, plainValuesOf } from './statements.js';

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
  { session, dialect }: WriteContext,
  table: MappedTable,
  { key, columns = [] }: { key: readonly Column[]; columns?: readonly Column[] },
  conditions: Conditions,
) {
  const projection = new Projection(dialect);
  const select = (list: readonly Column[]) => projection.addAll(list, qualify(table.alias, list));
  const [keyAt, columnsAt] = [select(key), select(columns)];
  const rows = await session.select(projection, sql`from ${table.quoted}${where(conditions)}`);
  return new Map<StoredRow['id'], Value[]>(
    rows.map((row) => [formatId(pick(row, keyAt)), pick(row, columnsAt)]),
  );
}

export async function confirmUpdate(
  context: WriteContext,
  type: ResourceType,
  rows: readonly StoredRow[],
  { columnValues, count }: { columnValues: ColumnValues; count: number },
): Promise<void> {
  const [first] = rows;
  if (!first || count >= new Set(rows).size) return;
  // A trigger may pass over a row that needs no change, and one on a view is not always counted.
  const columns = [...columnValues.keys()].filter(isReadable);
  const read = (conditions: Conditions) =>
    readBack(context, type, { key: type.key, columns }, [
      areRows(context, type, rows),
      ...conditions,
    ]);
  if (type.catalog.isView && isReplaced(type, 'update')) {
    const stored = await read([]);
    if (!rows.some((row) => isDeepStrictEqual(stored.get(row.id), row.valuesOf(columns)))) return;
  }
  // Only the database knows the spellings of a type that Linkage does not parse.
  const opaque = plainValuesOf(columnValues).filter(
    ([it, value]) => it.isOpaque && isReadable(it) && value !== null,
  );
  const stored = await read(
    opaque.map(([it, value]) =>
      equalsAny(context.dialect, qualify(type.alias, [it]), [it], [[value]]),
    ),
  );
  const holds = (column: Column, value: Value | undefined) =>
    opaque.some(([it]) => it === column)
      ? value !== undefined
      : isStoredForm(column, value, columnValues.get(column));
  const missed = rows.find(({ id }) => !columns.every((it, at) => holds(it, stored.get(id)?.[at])));
  const mayBeNeedless = columns.length === columnValues.size && !type.catalog.hasRowSecurity;
  if (missed || !mayBeNeedless) throw skipped(type, `update ${nameOf(missed ?? first)}`);
}

/** Whether the column would give `stored` back for what was sent. It may round or pad it. */
export function isStoredForm(column: Column, stored: Value | undefined, sent: unknown): boolean {
  if (typeof stored === 'number' && typeof sent === 'number' && column.isSingle) {
    return Math.fround(stored) === Math.fround(sent);
  }
  const isPadded =
    typeof stored === 'string' && typeof sent === 'string' && stored.length === column.maxLength;
  return isPadded ? stored === sent.padEnd(stored.length) : isDeepStrictEqual(stored, sent);
}

export async function confirmDelete(
  context: WriteContext,
  type: ResourceType,
  rows: readonly StoredRow[],
  count: number,
): Promise<void> {
  const isShort = count < rows.length;
  if (!isShort && !isTriggered(type, 'delete')) return;
  // An earlier row's cascade may have taken later ones, which are then not counted.
  const left = await readBack(context, type, { key: type.key }, [areRows(context, type, rows)]);
  const survivor = rows.find(({ id }) => left.has(id));
  if (survivor) throw skipped(type, `delete ${nameOf(survivor)}`);

  // A policy or a view may hide a row that is still there, once it is marked or has lost a link.
  const { isView, hasRowSecurity } = type.catalog;
  const mayBeHidden = isView ? !isReplaced(type, 'delete') : hasRowSecurity;
  if (isShort && mayBeHidden) throw skipped(type, `delete ${namesOf(rows)}`);
}

/** For links that a deletion ends without having counted them. */
export async function confirmNoneLeft(
  context: WriteContext,
  table: MappedTable,
  rows: readonly StoredRow[],
  condition: Sql,
): Promise<void> {
  if (await context.session.exists(sql`from ${table.quoted} where ${condition}`))
    throw linksLeft(table, rows);
}

export function linksLeft(table: MappedTable, rows: readonly StoredRow[]): ApiError {
  return skipped(table, `remove all the links of ${namesOf(rows)}`);
}

function namesOf([row, another]: readonly StoredRow[]): string {
  return row && !another ? nameOf(row) : 'some of the resources that this request deletes';
}
