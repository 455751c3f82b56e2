import type { ColumnType, ExpressionKind, Value } from '../values/types.js';
import type { Sql } from './fragments.js';

/** `count` is that of the values which were added. */
export interface Sum {
  readonly sum: number | string;
  readonly count: number;
}

/** A select list, as far as a dialect adds to it. Each value gets its place in the row. */
export interface SelectList {
  add(type: ColumnType, expression: Sql): number;
  addCount(expression: Sql): number;
}

/** How one database's SQL and values are written. It is the part of a dialect that needs no connection. */
export interface Syntax {
  quote(identifier: string): string;
  /** The select list for a row of `output` expressions. */
  row(outputs: readonly Sql[]): Sql;
  /** Makes a select of such rows ready for the runner. */
  rows(select: Sql): Sql;
  /**
   * One statement whose one row holds the rows of each such select, if the dialect can. Under a
   * meter, it gives no row if that would be too long to hold.
   */
  together?(selects: readonly Sql[]): Sql;
  /** Whether it works out the select list, or a copy of its columns, for every row that enters a sort. */
  readonly encodesBeforeSorting?: boolean;
  /** What to select so that no digit of a value is lost. */
  output(type: ColumnType, expression: Sql): Sql;
  /** From what `output` selected, never null, to the canonical value. */
  decoder(type: ColumnType): (selected: never) => Value;
  bind(type: ColumnType, value: Value): Sql;
  /** How to make an expression of any type into a value of this kind, and the type that it then has. */
  readonly casts: Record<
    ExpressionKind,
    readonly [sqlType: string, cast: (expression: Sql) => Sql]
  >;
  /** Binds a value that is only compared, and so may be one that the column cannot hold. */
  operand?(type: ColumnType, value: Value): Sql;
  /** The text as which a value is served, if that is not the expression itself. */
  asText?(type: ColumnType, expression: Sql): Sql;
  /** Why the column would not give this value back, if so. */
  cannotHold?(type: ColumnType, value: Value): string | undefined;
  /** What a column whose type has a `rounding` would make of a value. */
  rounded?(type: ColumnType, value: Sql): Sql;
  /** Whether a collation may let text match under another spelling, as in a foreign key `A` to `a`. */
  matchesLoosely(type: ColumnType): boolean;
  /** A key of one type as one of another, or as null. It is needed where the database will not compare them, or would be lax. */
  convertKey(expression: Sql, from: ColumnType, to: ColumnType): Sql;
  /** Text in a form that equals only the very same text and sorts by code point, whatever its collation. */
  exactly(text: Sql): Sql;
  /** Set where text from columns with different collations cannot be ordered until it is given one. */
  inDefaultCollation?(text: Sql): Sql;
  /** Set where comparing a column with a key that came from one of another type can fail. */
  canCompare?(type: ColumnType, value: Value): boolean;
  /** The form in which stored values compare and sort as their kind should. */
  comparable(type: ColumnType, expression: Sql): Sql;
  /** What takes the place of these members for columns whose `storage` is uniform. */
  comparingAsStored?(columns: ReadonlySet<ColumnType>): Partial<Syntax>;
  /** A select of these rows, with the columns `c0`, `c1`…, in a fixed number of bound values. */
  values(types: readonly ColumnType[], rows: readonly (readonly Value[])[]): Sql;
  /** Whether the expressions are one of the rows. Undefined if `values` does it as well. */
  among?(
    expressions: readonly Sql[],
    types: readonly ColumnType[],
    rows: readonly (readonly Value[])[],
  ): Sql | undefined;
  /**
   * The `values` of these rows as a source named `listed`, and the condition that pairs a stored row
   * with the one that starts with its `key`. Set where a plain join may scan them for each row.
   */
  lookUp?(
    key: readonly Sql[],
    types: readonly ColumnType[],
    rows: readonly (readonly Value[])[],
  ): { source: Sql; on: Sql };
  /** A subquery to join, which is run for each row before it. Set where a join may scan instead. */
  lateral?(select: Sql): Sql;
  /** What follows `=` where the planner would otherwise drop the column from an `order by`, and scan. */
  varying?(value: Sql): Sql;
  /** A condition that always holds, and makes the planner choose the plan that reads the fewest rows. */
  toll?(column: Sql): Sql;
  /** The rows of all these selects, each of which may have an order and a limit. */
  unionAll(selects: readonly Sql[]): Sql;
  /** Whether a row of `table` has these values in its key. */
  hasRow(table: Sql, key: readonly Sql[], values: readonly Sql[]): Sql;
  /** A match that ignores case, with `!` as the escape character. */
  like(expression: Sql, pattern: string): Sql;
  /** Set where only the start of a long text is sorted by. A cursor has to compare no more than that. */
  sortedPart?(type: ColumnType, value: Sql): Sql;
  /** An `order by` term for an expression that may be null. */
  orderNullable(expression: Sql, direction: Sql, nullsLast: boolean): Sql;
  /** The day of a date or a time in UTC, as text such as `2021-02-01`. */
  dayOf(type: ColumnType, value: Sql): Sql;
  /** Set where the database's own `sum` is not exact. Returns the function that reads the sum from a row. */
  addSum?(list: SelectList, value: Sql): (row: readonly Value[]) => Sum;
  /** An aggregate that picks one of a group's values, and always the same. */
  anyValue(expression: Sql): Sql;
  /** Updates `table`, known as `alias`, from the rows of `source`. */
  updateFrom(table: Sql, alias: Sql, source: Sql, on: Sql, set: readonly [Sql, Sql][]): Sql;
  readonly insertDefaults: Sql;
  /** `schema` is empty or ends in a dot. All are quoted. */
  createIndex(index: string, schema: string, table: string, columns: string): string;
}
