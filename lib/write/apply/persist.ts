import type { Model } from 'objection';
import { groupBy } from '../../collections.js';
import { insertWithoutIds } from '../../orm/batch-insert.js';
import { withOld } from '../../orm/queries.js';
import { toModel, toModelValue } from '../../schema/records.js';
import type { Column, MappedTable } from '../../schema/types.js';
import type { Sql } from '../../sql/fragments.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { byProperty } from '../load/row-link.js';
import { areRows } from '../load/rows.js';
import type { Properties, StoredRow } from '../load/stored-row.js';
import { NO_ECHOES } from '../plan/echoes.js';
import type { Plan } from '../plan/plan.js';
import { columnValuesOf, columnValuesOfModel, type ValueOptions } from './column-values.js';
import { confirmUpdate, readBack } from './confirm.js';
import { watchEchoes } from './echoes.js';
import { insertValues } from './insert.js';
import { aroundStatement, matching, queryOn, queryOnRow } from './model-queries.js';
import {
  bulkInsertStatements,
  bulkUpdateStatement,
  type ColumnValues,
  insertStatement,
  plainValuesOf,
  type RowValues,
  sendWrite,
  updateStatement,
} from './statements.js';

// Each function sends the same statement whether or not the model has hooks. If it has, Objection
// runs its life cycle around that statement.

export function asModel({ model }: MappedTable, values: object, patch = false): Model {
  return values instanceof model ? values : model.fromJson(values, { patch, skipValidation: true });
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
  await aroundStatement(context, type, [query.insert(model), 'insert'], async () => {
    const given = columnValuesOfModel(dialect, type, model, query, options);
    inserted = await insertValues(context, row, given, pointer);
    const key = type.key.map((it) => [
      it.identifier,
      toModelValue(it, inserted.valueIn(it) ?? null, dialect),
    ]);
    return [Object.fromEntries(key)];
  });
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
    const [only, another] = columnValues;
    if (only && !another)
      return (
        await sendWrite(context, (conditions) =>
          insertStatement(dialect, table, only, { conditions }),
        )
      ).count;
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
  await aroundStatement(
    context,
    table,
    [insertWithoutIds(query, [...models.values()]), 'insert'],
    async () => {
      await (inserted ??= insert((it, options) =>
        columnValuesOfModel(dialect, table, models.get(it) ?? asModel(table, it), query, options),
      ));
      return [];
    },
  );
  return inserted;
}

interface Update {
  readonly values: object;
  readonly copied?: Properties;
  /** Those of `values` that the client only sent back. */
  readonly echoes?: Plan['echoes'];
  /** Values for each row in turn, which the model sees only where it is updated by itself. */
  readonly each?: RowValues;
  /** Where `old` is read from a row that the operation has changed already. */
  readonly before?: Properties;
}

/** Returns the values that were written, where they are known. */
export async function updateRows(
  context: WriteContext,
  rows: readonly StoredRow[],
  update: Update,
): Promise<[Column, Value][]> {
  const [row, another] = rows;
  if (!row) return [];
  if (rows.some(({ type }) => type !== row.type)) {
    // Each subtype has its own model.
    for (const alike of groupBy(rows.entries(), ([, { type }]) => type).values()) {
      const each = update.each && {
        ...update.each,
        rows: alike.map(([at]) => update.each?.rows[at] ?? []),
      };
      await updateRows(
        context,
        alike.map(([, it]) => it),
        { ...update, each },
      );
    }
    return [];
  }
  if (row.type.traits.wantsOld && (another || update.each)) {
    for (const [at, each] of rows.entries()) await updateRows(context, [each], shareOf(update, at));
    return [];
  }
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

function shareOf({ values, copied, each }: Update, index: number): Update {
  const own = each && byProperty(each.set, each.rows[index]?.slice(each.by.length) ?? []);
  return { values: { ...values, ...own }, copied };
}

/** The row of a join table, which no operation has loaded. */
async function findRecord(context: WriteContext, table: MappedTable, condition: Sql) {
  const { session, dialect } = context;
  const columns = table.readableColumns;
  const [found = []] = (await readBack(context, table, { key: [], columns }, [condition])).values();
  const values = table.columns.map((column) => found[columns.indexOf(column)]);
  return toModel(table, values, dialect, await session.transaction());
}

/** With `row`, instance hooks get the stored record as `old`. */
export async function updateWhere(
  context: WriteContext,
  table: MappedTable,
  condition: Sql,
  { values, copied, echoes = NO_ECHOES, each, before = {} }: Update,
  row?: StoredRow,
): Promise<{ columnValues: ColumnValues; count: number }> {
  const { dialect, session, returned } = context;
  // Where a hook cancels the update, or leaves it nothing to set, no row is missed.
  const written = { columnValues: new Map() as ColumnValues, count: Infinity };
  const update = async (columnValues: ColumnValues) => {
    written.columnValues = columnValues;
    if (!each && columnValues.size === 0) return 1;
    const statement = each
      ? bulkUpdateStatement(dialect, table, each, columnValues)
      : updateStatement(dialect, table, columnValues, condition);
    const { rows, count } = await session.run(returned?.returning(statement) ?? statement);
    returned?.take(rows);
    return (written.count = count);
  };
  if (table.traits.hooksWrites) {
    const { query } = await (row ? queryOnRow(context, row) : queryOn(context, table));
    const model = asModel(table, values, true);
    const patch = row ? query.patch(model) : matching(query.patch(model), condition);
    if (!row && table.traits.wantsOld)
      void withOld(patch, (await findRecord(context, table, condition)).$set(before));
    const unwritten = echoes.size > 0 ? watchEchoes(model, echoes) : undefined;
    await aroundStatement(context, table, [patch, 'update'], () =>
      update(columnValuesOfModel(dialect, table, model, query, { copied, leftOut: unwritten?.() })),
    );
  } else {
    await update(columnValuesOf(dialect, table, values, { copied, leftOut: echoes }));
  }
  return written;
}
