import { groupBy } from '../../collections.js';
import type { Dialect } from '../../dialects/dialect.js';
import type { Column, MappedTable } from '../../schema/types.js';
import {
  and,
  type Conditions,
  join,
  NOTHING,
  qualify,
  type Sql,
  sql,
  trusted,
} from '../../sql/fragments.js';
import type { Key, Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';

/** SQL that a model's hook gave in place of a value. */
export class Expression {
  constructor(readonly sql: Sql) {}
}

export type ColumnValues = ReadonlyMap<Column, Value | Expression>;

/** Those that are no expressions. */
export function plainValuesOf(values: ColumnValues): [Column, Value][] {
  return [...values].filter((entry): entry is [Column, Value] => !(entry[1] instanceof Expression));
}

const LIST = trusted('listed');
const listed = (index: number) => trusted(`listed.c${index}`);

/** Sends a write that carries whatever the operation has presumed. */
export function sendWrite(
  { session, presumption }: WriteContext,
  write: (conditions: Conditions) => Sql,
) {
  return presumption ? presumption.send(session, write) : session.run(write([]));
}

function valueSql(dialect: Dialect, column: Column, value: Value | Expression): Sql {
  return value instanceof Expression ? value.sql : dialect.bind(column, value);
}

export function insertStatement(
  dialect: Dialect,
  table: MappedTable,
  columnValues: ColumnValues,
  { overriding = NOTHING, conditions = [] }: { overriding?: Sql; conditions?: Conditions } = {},
): Sql {
  if (columnValues.size === 0) return sql`insert into ${table.quoted} ${dialect.insertDefaults}`;
  const names = join([...columnValues.keys()].map(({ quoted }) => quoted));
  const values = join([...columnValues].map(([column, value]) => valueSql(dialect, column, value)));
  const row =
    conditions.length > 0
      ? sql`select ${values} where ${and(conditions)}`
      : sql`values (${values})`;
  return sql`insert into ${table.quoted} (${names})${overriding} ${row}`;
}

/** One statement for each set of columns, so that what a row leaves out gets its default. */
export function bulkInsertStatements(
  dialect: Dialect,
  table: MappedTable,
  rows: readonly ColumnValues[],
) {
  const shapeOf = (columnValues: ColumnValues) =>
    [...columnValues]
      .map(([{ index }, it]) => (it instanceof Expression ? JSON.stringify([index, it]) : index))
      .join();
  return [...groupBy(rows, shapeOf).values()].map((group) => {
    const first = [...(group[0] ?? [])];
    const varying = first.filter(([, value]) => !(value instanceof Expression)).map(([it]) => it);
    const values = group.map((columnValues) =>
      varying.map((column) => columnValues.get(column) as Value),
    );
    const selected = first.map(([column, value]) =>
      value instanceof Expression ? value.sql : listed(varying.indexOf(column)),
    );
    const names = join(first.map(([{ quoted }]) => quoted));
    return sql`insert into ${table.quoted} (${names}) select ${join(selected)} from (${dialect.values(varying, values)}) as ${LIST}`;
  });
}

export function updateStatement(
  dialect: Dialect,
  table: MappedTable,
  columnValues: ColumnValues,
  condition: Sql,
): Sql {
  const set = [...columnValues].map(
    ([column, value]) => sql`${column.quoted} = ${valueSql(dialect, column, value)}`,
  );
  return sql`update ${table.quoted} set ${join(set)} where ${condition}`;
}

/** Values that differ from row to row. Each of `rows` is the `by` columns, then the `set` ones. */
export interface RowValues {
  readonly by: readonly Column[];
  readonly set: readonly Column[];
  readonly rows: readonly Key[];
  readonly conditions?: Conditions;
}

export function bulkUpdateStatement(
  dialect: Dialect,
  table: MappedTable,
  { by, set, rows, conditions = [] }: RowValues,
  common: ColumnValues = new Map(),
): Sql {
  const { source, on } =
    dialect.lookUp?.(qualify(table.alias, by), [...by, ...set], rows) ??
    plainJoin(dialect, table, { by, set, rows });
  return dialect.updateFrom(table.quoted, table.alias, source, and([on, ...conditions]), [
    ...set.map((column, at): [Sql, Sql] => [column.quoted, listed(by.length + at)]),
    ...[...common].map(([column, value]): [Sql, Sql] => [
      column.quoted,
      valueSql(dialect, column, value),
    ]),
  ]);
}

function plainJoin(dialect: Dialect, table: MappedTable, { by, set, rows }: RowValues) {
  const isRow = by.map(
    (column, at) =>
      sql`${dialect.comparable(column, sql`${table.alias}.${column.quoted}`)} = ${dialect.comparable(column, listed(at))}`,
  );
  return { source: sql`(${dialect.values([...by, ...set], rows)}) as ${LIST}`, on: and(isRow) };
}
