import { failure, fieldProblem, throwAll } from '../../errors.js';
import { maySet } from '../../schema/grants.js';
import { isTriggered, reroutesInserts } from '../../schema/triggers.js';
import type { Column, ResourceType } from '../../schema/types.js';
import { type Conditions, NOTHING, sql, type Sql, verbatim } from '../../sql/fragments.js';
import { Projection } from '../../sql/projection.js';
import { exactNumber } from '../../values/numbers.js';
import type { Key, Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { problemOf, REQUIRED } from '../faults.js';
import { areRows } from '../load/rows.js';
import type { StoredRow } from '../load/stored-row.js';
import type { ReturnedRow } from '../shortcuts/returned-row.js';
import { passedOver, readBack } from './confirm.js';
import { type ColumnValues, insertStatement, plainValuesOf, sendWrite } from './statements.js';

type Insert = (conditions: Conditions) => Sql;

/** Inserts a new resource, and returns it under the key with which the database holds it. */
export async function insertValues(
  context: WriteContext,
  row: StoredRow,
  own: ColumnValues,
  pointer: string,
) {
  const { type } = row;
  const { session, dialect, reservation } = context;
  const given = reservation?.values.size ? new Map([...reservation.values, ...own]) : own;
  const isDenied =
    dialect.returnsOnlyInsertable && !type.linkingColumns.every((it) => maySet(it, 'create'));
  const canReturn = session.canReturn && !isDenied;
  const values = canReturn ? given : await withKeyDefaults(context, type, given, pointer);
  const sent = row.after(plainValuesOf(values));
  const statement: Insert = (conditions) =>
    insertStatement(dialect, type, values, { overriding: reservation?.overriding, conditions });
  const isFindable = reroutesInserts(type) && !sent.key.includes(null);
  const insert = canReturn && !isFindable ? insertReturning : insertBlindly;
  const stored = await insert(context, sent, statement);

  // A counter may take 0 as a wish for its next number.
  if (row.id === sent.id && stored.id !== sent.id && type.key.some((it) => it.autoIncrement)) {
    const message = 'is not one that the database would keep. Choose another, or leave it out';
    throwAll([fieldProblem('invalid-value', 'id', message, `${pointer}/id`)]);
  }
  return stored;
}

async function insertReturning(
  context: WriteContext,
  row: StoredRow,
  statement: Insert,
): Promise<StoredRow> {
  const { type } = row;
  const wanted = context.returned ?? linkingValuesOf(context, type);
  const { rows } = await sendWrite(context, (conditions) =>
    wanted.returning(statement(conditions)),
  );
  const returned = wanted.take(rows);
  if (returned) {
    const stored = withLinkingValues(row, returned);
    return isTriggered(type, 'insert') ? findInserted(context, stored) : stored;
  }
  if (type.catalog.isView) return findInserted(context, row);
  throw reroutesInserts(type) ? rerouted(type) : notInserted(type);
}

function linkingValuesOf(
  { dialect }: WriteContext,
  { linkingColumns }: ResourceType,
): Pick<ReturnedRow, 'returning' | 'take'> {
  const projection = new Projection(dialect);
  projection.addAll(
    linkingColumns,
    linkingColumns.map(({ quoted }) => quoted),
  );
  return {
    returning: (statement) => sql`${statement} returning ${projection.list}`,
    take: (rows) => projection.decode(rows)[0],
  };
}

async function insertBlindly(
  context: WriteContext,
  row: StoredRow,
  statement: Insert,
): Promise<StoredRow> {
  const { insertId } = await sendWrite(context, statement);
  const counter = row.type.key.find((column) => column.autoIncrement);
  return findInserted(
    context,
    counter && insertId ? row.after([[counter, exactNumber(String(insertId))]]) : row,
  );
}

async function findInserted(context: WriteContext, row: StoredRow): Promise<StoredRow> {
  const { type } = row;
  const wanted = { key: type.key, columns: type.linkingColumns };
  const [stored] = (
    await readBack(context, type, wanted, [areRows(context, type, [row])])
  ).values();
  if (!stored) throw notInserted(type);
  return withLinkingValues(row, stored);
}

function withLinkingValues(row: StoredRow, values: Key): StoredRow {
  return row.after(row.type.linkingColumns.map((column, at) => [column, values[at] ?? null]));
}

function notInserted(type: ResourceType) {
  return passedOver(`create the new resource of ${type.name}`);
}

export function rerouted(type: ResourceType) {
  const detail = `The database did not return the new resource of ${type.name}: a rule or a trigger sends its rows to another table, or skips them. Nothing was changed. It can be created only with an id of its own.`;
  return failure('write-skipped', detail);
}

/** Without RETURNING, a key that is no counter has to be known before the insert. */
async function withKeyDefaults(
  context: WriteContext,
  type: ResourceType,
  columnValues: ColumnValues,
  pointer: string,
) {
  const missing = type.key.filter(
    (it) => !columnValues.has(it) && !it.autoIncrement && !it.generated,
  );
  if (missing.length === 0) return columnValues;
  const projection = new Projection(context.dialect);
  for (const column of missing) {
    if (column.defaultExpression)
      projection.add(column, sql`(${verbatim(column.defaultExpression)})`);
    else
      throwAll([
        problemOf(type, { property: column.property, ...REQUIRED }, pointer, context.viewer),
      ]);
  }
  const [made = []] = await context.session.select(projection, NOTHING);
  return new Map([
    ...columnValues,
    ...missing.map((it, at): [Column, Value] => [it, made[at] ?? null]),
  ]);
}
