import type { Knex } from 'knex';
import type { Identity } from '../options.js';
import type { DriverError } from '../orm/errors.js';
import type { Sql } from '../sql/fragments.js';
import type { Syntax } from '../sql/syntax.js';
import type { ColumnType } from '../values/types.js';
import type { CatalogReader, Table } from './catalog.js';
import type { Refusal } from './refusal.js';

/** A class, since V8 learns to make such a literal in the old heap, where it keeps its rows alive. */
export class Result {
  constructor(
    readonly rows: unknown[][],
    /** The rows that an insert, update or delete found and was not kept from, changed or not. */
    readonly count = rows.length,
    /** MySQL only. */
    readonly insertId?: number | string,
  ) {}
}

/** Is told the length of what a select gives, as it arrives. It throws to have the rest dropped. */
export type Meter = (length: number) => void;

/** Runs statements on one of the driver's own connections. `scope` is an `Assumption`'s. */
export type Runner = (statement: Sql, meter?: Meter, scope?: string) => Promise<Result>;

export interface RunnerOptions {
  readonly preparedStatements: boolean;
  readonly statementTimeout: number | undefined;
  /** Knex's own option. */
  readonly searchPath: string | readonly string[] | undefined;
}

/** A prepared statement no longer fits the schema. It is prepared anew when the work is redone. */
export class StaleStatementError extends Error {}

/** Gives one transaction a role and settings. */
export interface Assumption {
  /** Selects one row, from which `undo` learns what there was before. */
  readonly statement: Sql;
  readonly undo: (before: readonly unknown[]) => Sql;
  /** Statements that were prepared under another do not hold under this one. */
  readonly scope: string;
}

/** How processes learn of each other's commits. */
export interface News {
  /** Sends a message to all that listen, this process included. Undefined where none is needed. */
  tell?(knex: Knex, message: string): Promise<void>;
  /**
   * Calls `hear` until `signal` aborts. With no message, anything may have changed, as when the
   * listening starts. It rejects if it breaks off, and resolves early if nothing can ever be heard.
   */
  listen(knex: Knex, hear: (message?: string) => void, signal: AbortSignal): Promise<void>;
}

export type LockMode = 'share' | 'update';

/** All that differs between databases. */
export interface Dialect extends Syntax {
  readonly readCatalog: CatalogReader;

  /** Set where the database takes one writer at a time. */
  readonly singleWriter?: {
    /** Whether reads on other connections go on during a write. */
    readsMeanwhile(knex: Knex): Promise<boolean>;
    /** Whether a BEGIN failed only because a transaction is open. */
    isInTransaction(error: Error): boolean;
  };
  /** Whether the database is this process's alone. */
  isInMemory?(knex: Knex): Promise<boolean>;
  /** Throws where the database can be opened but not written, if only a write would tell. */
  checkWritable?(knex: Knex): Promise<void>;
  runner(connection: object, options: RunnerOptions): Promise<Runner>;
  /** Stops the statement that the connection is running. Once it resolves, it can stop no other. */
  cancel(connection: object, knex: Knex): Promise<void>;
  /** Whether what `runner` sets is ignored inside a transaction. */
  readonly needsSetUpOutsideTransaction?: boolean;
  readonly beginRead: readonly Sql[];
  readonly beginWrite: readonly Sql[];
  /** Whether a statement that fails leaves its transaction unusable. */
  readonly abortsOnError?: boolean;
  /** Whether a failed statement is worth another try, or the database is out of reach. */
  diagnose(error: Error & { code?: string }): 'contention' | 'unavailable' | undefined;
  /** Whether a failure that `diagnose` cannot place came of losing the connection, or of getting none. */
  isCutOff?(error: DriverError, connection: object | undefined): boolean;
  /** Why the database refused a statement. Undefined if it failed for another cause. */
  refusalOf(error: DriverError): Refusal | undefined;
  /** Whether a statement failed on a character that the database's encoding lacks. */
  isUnencodable?(error: Error & { code?: string }): boolean;
  /** Whether a rollback failed only because an error had ended the transaction already. */
  isOutsideTransaction?(error: Error): boolean;
  /** The clause that locks selected rows. Undefined where a write holds the whole database. */
  readonly lock: Record<LockMode, Sql> | undefined;
  /** The lock without which a select, at the default isolation level, misses later commits. */
  readonly lockToSeeCommits?: LockMode;
  /** A lock on a name until the transaction ends, or until `release`. `acquire` selects 0 or null if it gives up. */
  mutex?(name: string): { acquire: Sql; release?: Sql };
  /** Locks that stand for the rows that `from` finds, and that take no privilege. */
  lockByKey?(name: string, key: readonly Sql[], from: Sql, mode: LockMode): Sql;
  /** Undefined where a transaction cannot take another identity. */
  assume?(identity: Identity): Assumption | undefined;
  /** Whether foreign keys hold for every writer, and not only for those who leave them on. */
  readonly alwaysChecksKeys?: boolean;
  /** Has the constraints that wait for the commit checked at once. */
  readonly checkDeferred?: Sql;
  /** Where no statement does that: all after the select list, for the rows of these tables that break such a key. */
  brokenKeys?(tables: readonly Table[]): Sql;
  /** Whether foreign keys are checked for each row, and not once the statement has ended. */
  readonly checksKeysRowByRow?: boolean;
  /** How many levels of rows a delete may cascade through, if there is a limit. */
  readonly cascadeLevels?: number;
  /** Whether an insert may return only the columns that the role may insert. */
  readonly returnsOnlyInsertable?: boolean;
  /** Whether an insert, update or delete can lock and test other rows, and return anything of its own. */
  readonly hasRichWrites?: boolean;
  canReturn(knex: Knex): Promise<boolean>;
  /** Undefined where the database has no way to tell. */
  readonly news?: News;

  /** Throws if a URL that its driver would take leaves no tables to find. */
  checkUrl?(url: string): void;
  /** A statement that fails unless the database can be read. */
  readonly probe: string;
  /** What its own codes mean when that fails. */
  readonly probeFaults?: Readonly<Record<string, string>>;

  /** The npm package that a project has to add for it, if any. */
  readonly driverPackage?: string;
  /** Whether the driver gives models a `Date` for dates and times. */
  readonly givesDates: boolean;
  /** Whether it gives them text where a number might lose digits. */
  readonly givesLongNumbersAsText: boolean;
  /** Whether it gives them this column's JSON parsed. */
  parsesJson(type: ColumnType): boolean;
}
