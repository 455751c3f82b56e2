import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import {
  type Assumption,
  type Dialect,
  type LockMode,
  type Runner,
  type RunnerOptions,
  StaleStatementError,
} from '../dialects/dialect.js';
import { dialectOf } from '../dialects/index.js';
import { ApiError, problem } from '../errors.js';
import type { Identity } from '../options.js';
import { acquire, discard, knexSettingsOf } from '../orm/connections.js';
import { driverErrorOf } from '../orm/errors.js';
import { makeJoinable } from '../orm/joining.js';
import { whileReserved } from '../orm/transactions.js';
import { type Sql, sql } from '../sql/fragments.js';
import { AbandonedError, acquireFor, type Caller, Watch } from './abandonment.js';
import type { GroupCommit, Manner, Place } from './group-commit.js';
import { type ConnectionPool, Lender, NoConnectionError } from './lender.js';
import { type Pools, poolsOf } from './pools.js';
import { Session } from './session.js';
import { sharingOf } from './sharing.js';

const ATTEMPTS = 6;
const FIRST_PAUSE_MS = 10;
const COMMIT = sql`COMMIT`;

type Work<T> = (session: Session) => Promise<T>;

/** A connection keeps its prepared statements from one loan to the next. */
const runners = new WeakMap<object, Runner>();

/** Lends connections, and wraps work in transactions that it retries when they lose a race. */
export class Database {
  private constructor(
    readonly knex: Knex,
    readonly dialect: Dialect,
    readonly canReturn: boolean,
    private readonly pools: Pools,
    private readonly options: RunnerOptions,
    private readonly assumption?: Assumption,
  ) {}

  static async open(knex: Knex, preparedStatements: boolean): Promise<Database> {
    const dialect = dialectOf(knex);
    const { statementTimeout } = knex.userParams as { statementTimeout?: number };
    const [canReturn, pools] = [await dialect.canReturn(knex), await poolsOf(knex, dialect)];
    const { searchPath } = knexSettingsOf(knex);
    const options = { preparedStatements, statementTimeout, searchPath };
    makeJoinable(knex);
    const database = new Database(knex, dialect, canReturn, pools, options);
    // Sets a connection up now, as that cannot be done inside the application's transaction.
    await database.#attempt(pools.writers, [], async () => {});
    return database;
  }

  /** The same database, on which each transaction takes this identity. */
  as(identity: Identity | undefined): Database {
    const assumption = identity && this.dialect.assume?.(identity);
    if (!assumption) return this;
    return new Database(
      this.knex,
      this.dialect,
      this.canReturn,
      this.pools,
      this.options,
      assumption,
    );
  }

  /**
   * With `snapshot`, all of the work's statements see the same data. If `caller` leaves, the work
   * ends with an `AbandonedError`.
   */
  read<T>(snapshot: boolean, work: Work<T>, caller?: Caller): Promise<T> {
    const begin = snapshot || this.assumption ? this.dialect.beginRead : [];
    return this.#retry(() => this.#attempt(this.pools.readers, begin, work, caller));
  }

  write<T>(work: Work<T>, manner: Manner = {}): Promise<T> {
    const { writers, queue } = this.pools;
    if (queue && manner.isOneStatement) return this.#writeAhead(queue, work, manner);
    if (queue) return this.#writeInTurn(queue, work, manner);
    const begin = manner.isOneStatement && !this.assumption ? [] : this.dialect.beginWrite;
    return this.#retry(() => this.#attempt(writers, begin, work));
  }

  #writeInTurn<T>(queue: GroupCommit, work: Work<T>, manner: Manner, place?: Place): Promise<T> {
    const open = (connection: object) =>
      this.#sessionOn(connection, this.pools.writers, this.dialect.beginWrite);
    return this.#retry(() => queue.write({ manner, open, work }, place));
  }

  /** Only the statement needs the turn, so the work that leads to it is done while the one before runs. */
  async #writeAhead<T>(queue: GroupCommit, work: Work<T>, manner: Manner): Promise<T> {
    const place = await this.#retry(() => queue.comeNext());
    const runner: Runner = (statement) =>
      this.#writeInTurn(queue, (session) => session.run(statement), manner, place);
    const { dialect, canReturn, knex } = this;
    try {
      return await work(
        new Session(dialect, canReturn, knex, undefined, runner, () => sharingOf(this)),
      );
    } finally {
      place.leave();
    }
  }

  /** In the application's transaction, which only the application can retry if it loses a race. */
  writeWithin<T>(outer: Knex.Transaction, work: Work<T>): Promise<T> {
    return this.#within(outer, work, this.dialect.lockToSeeCommits);
  }

  readWithin<T>(outer: Knex.Transaction, work: Work<T>): Promise<T> {
    return this.#within(outer, work);
  }

  async #within<T>(outer: Knex.Transaction, work: Work<T>, lock?: LockMode): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#underSavepoint(outer, work, lock);
      } catch (error) {
        if (!(error instanceof StaleStatementError) || attempt === ATTEMPTS) throw error;
      }
    }
  }

  async #underSavepoint<T>(outer: Knex.Transaction, work: Work<T>, lock?: LockMode): Promise<T> {
    if (outer.isCompleted())
      throw new Error('The transaction given to api.run or api.read has ended.');
    const connection = await acquire(outer);
    const runner = runners.get(connection) ?? (await this.#setUp(connection, false));
    return outer.transaction(async (savepoint) => {
      // Knex gets here even if it could not set the savepoint.
      if (savepoint.isCompleted())
        throw new Error(
          'No savepoint could be set in the transaction given to api.run or api.read.',
        );
      const { dialect, canReturn } = this;
      const sharing = () => sharingOf(this, { hasIdentity: Boolean(this.assumption) });
      const session = new Session(dialect, canReturn, savepoint, connection, runner, sharing, lock);
      const cleanUp = () => Promise.allSettled(session.cleanups.map((it) => runner(it)));
      outer.executionPromise.then(cleanUp, cleanUp);
      // A rollback to the savepoint would undo it, but its release does not.
      const undo = this.assumption && (await session.assume(this.assumption));
      const result = await whileReserved(savepoint, () => work(session));
      await undo?.();
      return result;
    });
  }

  async #retry<T>(once: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await once();
      } catch (error) {
        const diagnosis = this.#diagnose(error);
        if (!diagnosis) throw error;
        if (diagnosis === 'unavailable' || attempt === ATTEMPTS)
          throw unavailable(diagnosis, error);
        await sleep(FIRST_PAUSE_MS * 2 ** attempt * Math.random());
      }
    }
  }

  async #attempt<T>(
    pool: ConnectionPool,
    begin: readonly Sql[],
    work: Work<T>,
    caller?: Caller,
  ): Promise<T> {
    let connection: object | undefined;
    let session: Session | undefined;
    try {
      const held = (connection = await (caller ? acquireFor(caller, pool) : pool.acquire()));
      session = await this.#sessionOn(connection, pool, begin);
      for (const statement of begin) await session.run(statement);
      if (this.assumption) await session.assume(this.assumption);
      session.watch = caller && new Watch(caller, () => this.#cancel(held));
      const result = await work(session);
      session.watch = undefined;
      session.confirm();
      if (begin.length > 0) await session.run(COMMIT);
      session.settle();
      return result;
    } catch (error) {
      if (session) session.watch = undefined;
      session?.settle({ error });
      const cutOff = this.#asCutOff(error, connection);
      if (begin.length > 0) await session?.rollBack();
      throw cutOff ?? error;
    } finally {
      for (const cleanup of session?.cleanups ?? []) await session?.runOrDiscard(cleanup);
      if (connection) pool.release(connection);
    }
  }

  async #sessionOn(connection: object, pool: ConnectionPool, begin: readonly Sql[]) {
    const runner = runners.get(connection) ?? (await this.#setUp(connection, true));
    const sharing = () =>
      sharingOf(this, {
        begin,
        isFromPool: !(pool instanceof Lender),
        hasIdentity: Boolean(this.assumption),
      });
    return new Session(this.dialect, this.canReturn, this.knex, connection, runner, sharing);
  }

  /** A cancel that was not confirmed may yet arrive, so the connection serves no other request. */
  #cancel(connection: object): Promise<void> {
    return this.dialect.cancel(connection, this.knex).catch((error) => discard(connection, error));
  }

  async #setUp(connection: object, isOutsideTransaction: boolean): Promise<Runner> {
    const runner = await this.dialect.runner(connection, this.options);
    const isDone = isOutsideTransaction || !this.dialect.needsSetUpOutsideTransaction;
    if (isDone) runners.set(connection, runner);
    return runner;
  }

  #asCutOff(error: unknown, connection: object | undefined) {
    const isKnown = error instanceof ApiError || error instanceof AbandonedError;
    if (isKnown || !(error instanceof Error) || this.#diagnose(error)) return undefined;
    const isCutOff = this.dialect.isCutOff?.(driverErrorOf(error), connection);
    return isCutOff ? new NoConnectionError(error.message, { cause: error }) : undefined;
  }

  #diagnose(error: unknown) {
    if (!(error instanceof Error) || error instanceof ApiError) return undefined;
    if (error instanceof StaleStatementError) return 'contention';
    if (error instanceof NoConnectionError || error.name === 'KnexTimeoutError') {
      return 'unavailable';
    }
    return this.dialect.diagnose(driverErrorOf(error));
  }
}

export function unavailable(diagnosis: 'contention' | 'unavailable', cause?: unknown): ApiError {
  const detail =
    diagnosis === 'contention'
      ? 'The database stayed busy with other writes, and nothing was changed. Try again.'
      : 'The database did not answer in time. Try again; after a write, first check whether it took effect.';
  return new ApiError(problem('unavailable', detail), { cause });
}
