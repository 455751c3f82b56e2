import { groupBy } from '../collections.js';
import type { Dialect } from '../dialects/dialect.js';
import {
  type Conditions,
  and,
  equal,
  join,
  qualify,
  type Sql,
  sql,
  trusted,
} from '../dialects/sql.js';
import type { Column, Key, MappedTable, Value } from '../schema/types.js';

/** SQL that a model's hook gave in place of a value. */
export class Expression {
  constructor(readonly sql: Sql) {}
}

export type Cells = ReadonlyMap<Column, Value | Expression>;

const LIST = trusted('listed');
const listed = (index: number) => trusted(`listed.c${index}`);

function cellSql(dialect: Dialect, column: Column, cell: Value | Expression): Sql {
  return cell instanceof Expression ? cell.sql : dialect.bind(column, cell);
}

export function insertStatement(dialect: Dialect, table: MappedTable, cells: Cells): Sql {
  if (cells.size === 0) return sql`insert into ${table.quoted} ${dialect.insertDefaults}`;
  const names = join([...cells.keys()].map(({ quoted }) => quoted));
  const values = join([...cells].map(([column, cell]) => cellSql(dialect, column, cell)));
  return sql`insert into ${table.quoted} (${names}) values (${values})`;
}

/** One statement for each set of columns, so that what a row leaves out gets its default. */
export function bulkInsertStatements(dialect: Dialect, table: MappedTable, rows: readonly Cells[]) {
  if (rows.length === 1) return [insertStatement(dialect, table, rows[0]!)];
  const shapeOf = (cells: Cells) =>
    [...cells]
      .map(([{ index }, it]) => (it instanceof Expression ? JSON.stringify([index, it]) : index))
      .join();
  return [...groupBy(rows, shapeOf).values()].map((group) => {
    const first = [...group[0]!];
    const varying = first.filter(([, cell]) => !(cell instanceof Expression)).map(([it]) => it);
    const values = group.map((cells) => varying.map((column) => cells.get(column) as Value));
    const selected = first.map(([column, cell]) =>
      cell instanceof Expression ? cell.sql : listed(varying.indexOf(column)),
    );
    const names = join(first.map(([{ quoted }]) => quoted));
    return sql`insert into ${table.quoted} (${names}) select ${join(selected)} from (${dialect.values(varying, values)}) as ${LIST}`;
  });
}

export function updateStatement(
  dialect: Dialect,
  table: MappedTable,
  cells: Cells,
  condition: Sql,
): Sql {
  const set = [...cells].map(
    ([column, cell]) => sql`${column.quoted} = ${cellSql(dialect, column, cell)}`,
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
  common: Cells = new Map(),
): Sql {
  const comparable = (values: Sql[]) => values.map((it, at) => dialect.comparable(by[at]!, it));
  const isRow = equal(
    comparable(qualify(table.alias, by)),
    comparable(by.map((_, at) => listed(at))),
  );
  const source = sql`(${dialect.values([...by, ...set], rows)}) as ${LIST}`;
  return dialect.updateFrom(table.quoted, table.alias, source, and([isRow, ...conditions]), [
    ...set.map((column, at): [Sql, Sql] => [column.quoted, listed(by.length + at)]),
    ...[...common].map(([column, cell]): [Sql, Sql] => [
      column.quoted,
      cellSql(dialect, column, cell),
    ]),
  ]);
}
