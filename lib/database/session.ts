import type { Knex } from 'knex';
import type { Assumption, Dialect, LockMode, Meter, Result, Runner } from '../dialects/dialect.js';
import { discard } from '../orm/connections.js';
import { noteUnedited } from '../orm/errors.js';
import { joining } from '../orm/joining.js';
import { announce, overhear } from '../orm/query-events.js';
import { type StandIn, standInOn } from '../orm/transactions.js';
import { NOTHING, sql, type Sql, trusted } from '../sql/fragments.js';
import { Projection, type Row } from '../sql/projection.js';
import type { Watch } from './abandonment.js';
import type { Sharing } from './sharing.js';

export interface Select {
  readonly projection: Projection;
  readonly rest: Sql;
  readonly lock?: LockMode;
}

/** What statements have given, to save sending them again. */
export interface Results {
  find(statement: Sql): Result | undefined;
  keep(statement: Sql, result: Result): void;
}

const ROLLBACK = sql`ROLLBACK`;

let savepoints = 0;

/** One connection, for as long as one read or one write transaction holds it. */
export class Session {
  /** Statements to run once the transaction has ended. */
  readonly cleanups: Sql[] = [];
  /** Set while the statements are those of a read that its caller may abandon. */
  watch: Watch | undefined;
  #scope: string | undefined;
  /** Set if the names of tables may have a mark in place of their schema. */
  place: ((statement: Sql) => Sql) | undefined;
  /** Set while several callers make the same read. */
  results: Results | undefined;
  /** Whether the database has failed one of its statements. */
  hasFailed = false;
  /** Set while only some statements may be sent. It throws for the others. */
  admit: ((statement: Sql) => void) | undefined;
  #standIn: StandIn | undefined;
  #listener: ((text: string) => void) | undefined;

  constructor(
    readonly dialect: Dialect,
    readonly canReturn: boolean,
    private readonly root: Knex,
    /** Undefined if the runner hands each statement on to another session. */
    private readonly connection: object | undefined,
    private readonly runner: Runner,
    private readonly sharing: () => Sharing,
    /** The lock that every select takes, unless it asks for another. */
    private readonly usualLock?: LockMode,
  ) {}

  async run(given: Sql, meter?: Meter): Promise<Result> {
    this.admit?.(given);
    const statement = this.place?.(given) ?? given;
    this.watch?.throwIfLeft();
    const known = this.results?.find(statement);
    if (known) return known;
    this.#listener?.(statement.text);
    const announceEnd = this.connection && announce(this.root, this.connection, statement);
    try {
      const running = this.runner(statement, meter, this.#scope);
      const result = await (this.watch?.over(running) ?? running);
      this.results?.keep(statement, result);
      announceEnd?.('query-response', result.rows);
      return result;
    } catch (error) {
      this.hasFailed = true;
      noteUnedited(error);
      announceEnd?.('query-error', error);
      throw error;
    }
  }

  /** Tells of each statement from now on, be it ours or one of the application's in `transaction`. */
  listen(listener: (text: string) => void): void {
    const earlier = this.#listener;
    this.#listener = earlier ? (text) => (earlier(text), listener(text)) : listener;
    if (this.root.isTransaction) overhear(this.root, listener);
  }

  /** `rest` is all that follows the select list. */
  async select(projection: Projection, rest: Sql, lock?: LockMode): Promise<Row[]> {
    return projection.decode((await this.run(this.#statementOf({ projection, rest, lock }))).rows);
  }

  /** The rows as the database sent them, for `projection` to decode. */
  async selectMetered(select: Select, meter: Meter): Promise<unknown[][]> {
    return (await this.run(this.#statementOf(select), meter)).rows;
  }

  /** Selects that do not depend on each other, in order and in as few statements as can be. */
  async selectAll(selects: readonly Select[]): Promise<Row[][]> {
    const found = await this.selectAllMetered(selects);
    return selects.map(({ projection }, index) => projection.decode(found[index]!));
  }

  async selectAllMetered(selects: readonly Select[], meter?: Meter): Promise<unknown[][][]> {
    const statements = selects.map((select) => this.#statementOf(select));
    if (statements.length > 1 && this.dialect.together) {
      const [all] = (await this.run(this.dialect.together(statements), meter)).rows;
      if (all) return all as unknown[][][];
    }
    const found: unknown[][][] = [];
    for (const statement of statements) found.push((await this.run(statement, meter)).rows);
    return found;
  }

  #statementOf({ projection, rest, lock = this.usualLock }: Select): Sql {
    const locking = (lock && this.dialect.lock?.[lock]) ?? NOTHING;
    return projection.selectOf(locking === NOTHING ? rest : sql`${rest}${locking}`);
  }

  async count(from: Sql): Promise<number> {
    const projection = new Projection(this.dialect);
    projection.addCount(sql`count(*)`);
    return (await this.select(projection, from))[0]![0] as number;
  }

  async exists(from: Sql): Promise<boolean> {
    return (await this.count(sql`from (select 1 ${from} limit 1) as found`)) > 0;
  }

  /** Runs the rest of the transaction as another. Returns the function that ends this sooner. */
  async assume({ statement, undo, scope }: Assumption): Promise<() => Promise<unknown>> {
    const {
      rows: [before = []],
    } = await this.run(statement).catch((error: Error) => {
      const isKnown =
        this.dialect.diagnose(error) ?? this.dialect.refusalOf(error)?.reason === 'denied';
      throw isKnown
        ? error
        : new Error(`What "runAs" gave cannot be set: ${error.message}`, { cause: error });
    });
    this.#scope = scope;
    return () => this.run(undo(before));
  }

  /** Marks this point of the transaction, and returns the function that goes back to it. */
  async savepoint(): Promise<() => Promise<unknown>> {
    // A hook may run a write of its own in between, whose marks must not replace this one.
    const name = trusted(`linkage_${++savepoints % 100}`);
    await this.run(sql`SAVEPOINT ${name}`);
    return () => this.run(sql`ROLLBACK TO SAVEPOINT ${name}`);
  }

  /** This session as a Knex transaction, for models, rules and hooks. It costs no statement. */
  async transaction(): Promise<Knex.Transaction> {
    if (this.root.isTransaction) return this.root as Knex.Transaction;
    // Any statement may follow.
    this.admit?.(NOTHING);
    if (!this.#standIn) {
      const listener = this.#listener;
      this.#standIn = standInOn(this.root, this.connection!);
      if (listener) void this.#standIn.transaction.then((it) => overhear(it, listener));
    }
    return this.#standIn.transaction;
  }

  /** Calls a hook, whose queries through the API's Knex instance join this session until it ends. */
  async joining<T>(hook: () => T): Promise<Awaited<T>> {
    return await joining(await this.transaction(), this.sharing(), hook);
  }

  /**
   * Calls a rule or a hook of Linkage's own, which may mean to query outside the transaction. Its
   * queries join only where they could do nothing but wait, or would escape `runAs`.
   */
  joiningIfBlocked<T>(callback: () => T): T | Promise<Awaited<T>> {
    return this.sharing().isOnlyConnection ? this.joining(callback) : callback();
  }

  /** Throws if one who holds the Knex transaction has asked for a rollback. */
  confirm(): void {
    this.#standIn?.confirm();
  }

  /** Takes the Knex transaction from those who hold it. */
  withdraw(): void {
    this.#standIn?.withdraw();
  }

  /** After a failed COMMIT too, which leaves SQLite's transaction open. */
  rollBack(): Promise<void> {
    return this.runOrDiscard(ROLLBACK);
  }

  /** A connection in an unknown state must not serve another request. */
  async runOrDiscard(statement: Sql): Promise<void> {
    try {
      await this.run(statement);
    } catch (error) {
      if (!this.dialect.isOutsideTransaction?.(error as Error)) discard(this.connection!, error);
    }
  }

  /** Tells those who hold the Knex transaction how it ended. */
  settle(outcome?: { error: unknown }): void {
    this.#standIn?.settle(outcome);
  }
}
