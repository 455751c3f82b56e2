import type { Knex } from 'knex';
import type { Value } from '../schema/types.js';
import type { CatalogReader, ColumnType } from './catalog.js';
import type { DriverError, Refusal } from './refusal.js';
import type { Sql } from './sql.js';

export interface Result {
  readonly rows: unknown[][];
  /** The rows that an insert, update or delete found and was not kept from, changed or not. */
  readonly count: number;
  /** MySQL only. */
  readonly insertId?: number | string;
}

/** Runs statements on one of the driver's own connections. */
export type Runner = (statement: Sql) => Promise<Result>;

export interface RunnerOptions {
  readonly preparedStatements: boolean;
  readonly statementTimeout: number | undefined;
  /** Knex's own option. */
  readonly searchPath: string | readonly string[] | undefined;
}

export interface ConnectionPool {
  acquire(): Promise<object>;
  release(connection: object): void;
}

export type LockMode = 'share' | 'update';

/** All that differs between databases. */
export interface Dialect {
  readonly name: 'sqlite' | 'postgres' | 'mysql';
  readonly readCatalog: CatalogReader;

  /** Where reads and writes get their connections. */
  pools(knex: Knex): Promise<{ readers: ConnectionPool; writers: ConnectionPool }>;
  runner(connection: object, options: RunnerOptions): Promise<Runner>;
  readonly beginRead: readonly Sql[];
  readonly beginWrite: readonly Sql[];
  /** Whether a failed statement is worth another try, or the database is out of reach. */
  diagnose(error: Error & { code?: string }): 'contention' | 'unavailable' | undefined;
  /** Why the database refused a statement. Undefined if it failed for another cause. */
  refusalOf(error: DriverError): Refusal | undefined;
  /** The clause that locks selected rows. Undefined where a write holds the whole database. */
  readonly lock: Record<LockMode, Sql> | undefined;
  /** The lock without which a select, at the default isolation level, misses later commits. */
  readonly lockToSeeCommits?: LockMode;
  /** A lock on a name until the transaction ends, or until `release`. `acquire` selects 0 or null if it gives up. */
  mutex?(name: string): { acquire: Sql; release?: Sql };
  /** Locks that stand for the rows that `from` finds, and that take no privilege. */
  lockByKey?(name: string, key: readonly Sql[], from: Sql, mode: LockMode): Sql;
  /** Whether foreign keys hold for every writer, and not only for those who leave them on. */
  readonly alwaysChecksKeys?: boolean;
  canReturn(knex: Knex): Promise<boolean>;

  quote(identifier: string): string;
  /** The select list for a row of `output` expressions. */
  row(outputs: readonly Sql[]): Sql;
  /** Makes a select of such rows ready for the runner. */
  rows(select: Sql): Sql;
  /** One statement whose one row holds the rows of each such select, if the dialect can. */
  together?(selects: readonly Sql[]): Sql;
  /** What to select so that no digit of a value is lost. */
  output(type: ColumnType, expression: Sql): Sql;
  /** From what `output` selected, never null, to the canonical value. */
  decoder(type: ColumnType): (selected: never) => Value;
  bind(type: ColumnType, value: Value): Sql;
  /** Binds a value that is only compared, and so may be one that the column cannot hold. */
  operand?(type: ColumnType, value: Value): Sql;
  /** The text as which a value is served, if that is not the expression itself. */
  asText?(type: ColumnType, expression: Sql): Sql;
  /** Whether a statement failed on a character that the database's encoding lacks. */
  isUnencodable?(error: Error & { code?: string }): boolean;
  /** Why the column would not give this value back, if so. */
  cannotHold?(type: ColumnType, value: Value): string | undefined;
  /** Whether the driver gives models a `Date` for dates and times. */
  readonly givesDates: boolean;
  /** Whether a collation may let text match under another spelling, as in a foreign key `A` to `a`. */
  matchesLoosely(type: ColumnType): boolean;
  /** The form in which stored values compare and sort as their kind should. */
  comparable(type: ColumnType, expression: Sql): Sql;
  /** A select of these rows, with the columns `c0`, `c1`…, in a fixed number of bound values. */
  values(types: readonly ColumnType[], rows: readonly (readonly Value[])[]): Sql;
  /** Whether the expressions are one of the rows. Undefined if `values` does it as well. */
  among?(
    expressions: readonly Sql[],
    types: readonly ColumnType[],
    rows: readonly (readonly Value[])[],
  ): Sql | undefined;
  /** Whether a row of `table` has these values in its key. */
  hasRow(table: Sql, key: readonly Sql[], values: readonly Sql[]): Sql;
  /** A match that ignores case, with `!` as the escape character. */
  like(expression: Sql, pattern: string): Sql;
  /** An `order by` term for an expression that may be null. */
  orderNullable(expression: Sql, direction: Sql, nullsLast: boolean): Sql;
  /** An aggregate that picks one of a group's values. */
  anyValue(expression: Sql): Sql;
  /** Updates `table`, known as `alias`, from the rows of `source`. */
  updateFrom(table: Sql, alias: Sql, source: Sql, on: Sql, set: readonly [Sql, Sql][]): Sql;
  readonly insertDefaults: Sql;
}
