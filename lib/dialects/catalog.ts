import type { Knex } from 'knex';
import type { Sql } from '../sql/fragments.js';
import type { ColumnType } from '../values/types.js';

export type Write = 'insert' | 'update' | 'delete';
/** `default` is the right to use the sequences and functions that a column's default calls. */
export type Privilege = 'select' | 'default' | Write;

export interface CatalogColumn extends ColumnType {
  readonly name: string;
  readonly nullable: boolean;
  /** True when an insert may leave the column out and get a value other than null. */
  readonly hasDefault: boolean;
  /** Auto-increment, serial, identity or SQLite's rowid. */
  readonly autoIncrement: boolean;
  /** Computed by the database, which refuses writes to it. */
  readonly generated: boolean;
  /** The privileges on it that the connected role lacks. */
  readonly denied?: readonly Privilege[];
  /** MySQL only: the SQL of its default, where that is no constant. */
  readonly defaultExpression?: string;
  /** Set if it has a `storage`. */
  readonly probe?: StorageProbe;
}

export type Run = (statement: Sql) => Promise<{ readonly rows: readonly unknown[][] }>;

/** Looks at a column's data, where what has been seen of it so far is not enough. */
export interface StorageProbe {
  readonly isIndexed: boolean;
  /** Makes sure of its form before a write, if it has shown no value yet. */
  confirm(run: Run): Promise<void>;
  /** Whether all its values in this table have that form, and so compare rightly as they are stored. */
  isUniform(run: Run, table: Sql): Promise<boolean>;
}

export interface TableName {
  /** Present only when the bare name would not find the table. */
  readonly schema?: string;
  readonly name: string;
}

export interface ForeignKey {
  readonly columns: readonly string[];
  /** The referenced table and columns, spelt as their own catalog entries spell them. */
  readonly table: TableName;
  readonly references: readonly string[];
  /** `no action` counts as `restrict`. */
  readonly onDelete: 'restrict' | 'cascade' | 'set null' | 'set default';
  /** Whether it says RESTRICT in so many words. MySQL cannot tell that from saying nothing. */
  readonly isStrict?: boolean;
  /** PostgreSQL only: whether it was added NOT VALID, over rows that may break it. */
  readonly isUnvalidated?: boolean;
  /** Set if it is DEFERRABLE. */
  readonly deferral?: Deferral;
}

/** A table as one request finds it. `schema` is empty, or quoted and ends in a dot. */
export interface PlacedTable {
  readonly schema: Sql;
  readonly name: string;
}

/** What it takes to write a foreign key before the row that it refers to. */
export interface Deferral {
  /** The statement that has the key checked at the commit, unless it is anyway. */
  begin(schema: Sql): Sql | undefined;
  /** An expression for what the column would give a new row. A counter has given out `taken` already. */
  nextValue(
    run: Run,
    table: PlacedTable,
    column: CatalogColumn,
    taken: bigint,
  ): Promise<Sql | undefined>;
  /** What lets an insert bring such a value. */
  readonly overriding: Sql;
}

/** Translates the SQL standard's name for a referential action. */
export function deleteAction(rule: string): ForeignKey['onDelete'] {
  const action = rule.toLowerCase();
  return action === 'cascade' || action === 'set null' || action === 'set default'
    ? action
    : 'restrict';
}

/** An index on plain columns. The primary key's is listed too. */
export interface Index {
  readonly name: string;
  readonly columns: readonly string[];
  readonly unique: boolean;
  readonly partial: boolean;
}

export interface Check {
  /** What the database calls it in an error: on SQLite, the expression of an unnamed check. */
  readonly name: string;
  /** SQL in which the columns stand unqualified. */
  readonly expression: string;
  readonly columns: readonly string[];
}

/** A trigger or a rule. One that runs once for a statement counts as `after`. */
export interface Trigger {
  readonly write: Write;
  readonly timing: 'before' | 'after' | 'instead';
  /** Whether it can give a new row values. */
  readonly fills?: boolean;
  /** Whether its text deletes and does not update. Known only of those that run `instead`. */
  readonly onlyDeletes?: boolean;
  /** MySQL's do not fire for the rows of a foreign key's cascade. */
  readonly missesCascades?: boolean;
}

export interface Table extends TableName {
  /** The schema that holds it, even when the bare name finds it. */
  readonly homeSchema: string;
  readonly isView: boolean;
  /** Why selecting from it would fail, if it would. It may then have no columns. */
  readonly unreadable?: string;
  readonly columns: readonly CatalogColumn[];
  readonly primaryKey: readonly string[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly indexes: readonly Index[];
  readonly checks: readonly Check[];
  readonly triggers: readonly Trigger[];
  /** The writes that the connected role may make to none of its columns. */
  readonly denied?: readonly Write[];
  /** Whether `select *` would fail, or would give other columns than the readable ones. */
  readonly needsColumnList?: boolean;
  /** MySQL only: whether it may have columns of which the role is not told. */
  readonly hasUnlistedColumns?: boolean;
  /** Whether policies decide which rows the role may see and change. */
  readonly hasRowSecurity?: boolean;
  /** Set unless the role can lock every row that it can read. */
  readonly lockableRows?: 'some' | 'none';
  /** Whether other tables inherit from it, to which a trigger may send its new rows. */
  readonly hasHeirs?: boolean;
  /** The statement that would give it transactions, if it has none. */
  readonly toGetTransactions?: string;
}

/**
 * Reads the tables and views that bare names reach, and those of `schemas`, in a fixed number of
 * statements. Names are physical: Knex's `wrapIdentifier` and `postProcessResponse` play no part.
 * With `forAnyRole`, privileges and locks are given for all the roles that the connected one can become.
 */
export type CatalogReader = (
  knex: Knex,
  schemas: readonly string[],
  forAnyRole?: boolean,
) => Promise<Table[]>;
