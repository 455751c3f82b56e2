import { setImmediate } from 'node:timers/promises';
import { type Sql, sql } from '../sql/fragments.js';
import { type ConnectionPool, Lender } from './lender.js';
import type { Session } from './session.js';

/** A group that has been open for this long takes no more members, so that its first is answered. */
const LONGEST_OPEN_MS = 50;

const SAVEPOINT = sql`SAVEPOINT linkage_member`;
const UNDO = sql`ROLLBACK TO SAVEPOINT linkage_member`;
const RELEASE = sql`RELEASE SAVEPOINT linkage_member`;
const BEGIN = sql`BEGIN`;
const COMMIT = sql`COMMIT`;

export interface Manner {
  /** Whether the work is a single statement, which the database makes atomic by itself. */
  readonly isOneStatement?: boolean;
  /** Whether it needs a transaction of its own. */
  readonly isAlone?: boolean;
  /** Whether a statement of its makes it the last of its group. */
  readonly needsCommit?: (statement: string) => boolean;
}

export interface Writer<T> {
  readonly manner: Manner;
  readonly open: (connection: object) => Promise<Session>;
  readonly work: (session: Session) => Promise<T>;
}

/** The place of the writer who is next in line. */
export class Place {
  constructor(
    private line: Lender | undefined,
    /** When the writer began to wait. */
    readonly since: number,
  ) {}

  get isHeld(): boolean {
    return this.line !== undefined;
  }

  leave(): void {
    this.line?.release(this.line);
    this.line = undefined;
  }
}

type Outcome<T> = { readonly result: T } | { readonly error: unknown };

/** Undefined if the transaction was committed. Without an error, each member has to do its work again. */
type Failure = { readonly error?: unknown } | undefined;

class Group {
  readonly ended: Promise<Failure>;
  end!: (failure: Failure) => void;
  readonly #openedAt = performance.now();
  size = 0;
  /** How many were waiting when it began. */
  room = 0;

  constructor(readonly connection: object) {
    this.ended = new Promise((resolve) => (this.end = resolve));
  }

  get hasRoom(): boolean {
    return this.size <= this.room && performance.now() - this.#openedAt < LONGEST_OPEN_MS;
  }
}

/**
 * The queue of a database that takes one writer at a time. Writers that are already waiting when a
 * transaction begins run in it, one after the other, and share its commit. Nobody waits for others to come.
 */
export class GroupCommit {
  readonly #turns: Lender;
  /** Where the others wait, behind the one who has the turn and the one who is next. */
  readonly #line: Lender;
  /** The transaction that the last writer has left open for the next. */
  #open: Group | undefined;

  constructor(
    private readonly pool: ConnectionPool,
    timeout: number,
    private readonly begin: readonly Sql[],
  ) {
    // Writers that waited inside SQLite would each hold a thread that the running one needs.
    this.#turns = new Lender(1, timeout, async () => this);
    this.#line = new Lender(1, timeout, async () => this);
  }

  async comeNext(): Promise<Place> {
    const since = Date.now();
    await this.#line.acquire();
    return new Place(this.#line, since);
  }

  /** Settles once the work has been committed or undone, and so has all that it could see. */
  async write<T>(writer: Writer<T>, taken?: Place): Promise<T> {
    const place = taken?.isHeld ? taken : await this.comeNext();
    try {
      await this.#turns.acquire(place.since);
    } finally {
      place.leave();
    }
    let turn;
    try {
      turn = await this.#takeTurn(writer);
    } finally {
      this.#turns.release(this);
    }
    const { session, outcome, group } = turn;
    const failure = await group.ended;
    if (failure && !('error' in failure)) {
      session.settle({ error: new Error('The transaction is being tried again.') });
      return this.write({ ...writer, manner: { ...writer.manner, isAlone: true } });
    }
    const final = (failure as { error: unknown } | undefined) ?? outcome;
    session.settle('error' in final ? final : undefined);
    if ('error' in final) throw final.error;
    return final.result;
  }

  async #takeTurn<T>(writer: Writer<T>) {
    if (this.#open && writer.manner.isAlone)
      await this.#commit(this.#open, await writer.open(this.#open.connection));
    const group = (this.#open ??= new Group(await this.pool.acquire()));
    let session: Session | undefined;
    try {
      session = await writer.open(group.connection);
      const outcome = await (group.size++ === 0
        ? this.#lead(group, session, writer)
        : this.#follow(group, session, writer));
      // The next may still be at work on its statement, which takes no longer than this turn of the loop.
      if (this.#open && group.hasRoom && this.#turns.waiting === 0) await setImmediate();
      if (this.#open && !(group.hasRoom && this.#turns.waiting > 0))
        await this.#commit(group, session);
      return { session, outcome, group };
    } catch (error) {
      // Nothing is known of the transaction now.
      await session?.rollBack();
      this.#end(group, {});
      session?.settle({ error });
      throw error;
    }
  }

  /** A writer by itself needs no savepoint and, for one statement, no transaction. */
  async #lead<T>(group: Group, session: Session, writer: Writer<T>): Promise<Outcome<T>> {
    if (writer.manner.isOneStatement && (writer.manner.isAlone || this.#line.demand === 0)) {
      const outcome = await attempt(session, writer);
      this.#end(group, undefined);
      return outcome;
    }
    for (const statement of this.begin) await session.run(statement);
    group.room = writer.manner.isAlone ? 0 : this.#line.demand;
    // Its release shows that the transaction is still there, whatever error a hook has swallowed.
    if (group.room > 0) return this.#follow(group, session, writer);
    const outcome = await attempt(session, writer);
    if ('error' in outcome) throw outcome.error;
    return outcome;
  }

  /** Some errors make SQLite roll the whole transaction back. Then this throws, and the others start again. */
  async #follow<T>(group: Group, session: Session, writer: Writer<T>): Promise<Outcome<T>> {
    session.listen((statement) => {
      if (writer.manner.needsCommit?.(statement)) group.room = 0;
    });
    if (!writer.manner.isOneStatement) await session.run(SAVEPOINT);
    const outcome = await attempt(session, writer);
    const isFailed = 'error' in outcome;
    if (writer.manner.isOneStatement) {
      if (isFailed && session.hasFailed && !(await isInTransaction(session))) throw outcome.error;
      return outcome;
    }
    try {
      if (isFailed) await session.run(UNDO);
      await session.run(RELEASE);
    } catch (error) {
      throw isFailed ? outcome.error : error;
    }
    return outcome;
  }

  /** A deferred constraint fails the commit, and does not say whose it is. */
  async #commit(group: Group, session: Session): Promise<void> {
    try {
      await session.run(COMMIT);
      this.#end(group, undefined);
    } catch (error) {
      await session.rollBack();
      // Only the database's own word shows that nothing was stored, and that all can run again.
      const [{ dialect }, cause] = [session, error as Error];
      const isUndone = dialect.diagnose(cause) ?? dialect.refusalOf(cause);
      this.#end(group, isUndone && group.size > 1 ? {} : { error });
    }
  }

  #end(group: Group, failure: Failure): void {
    this.#open = undefined;
    this.pool.release(group.connection);
    group.end(failure);
  }
}

async function attempt<T>(session: Session, { work }: Writer<T>): Promise<Outcome<T>> {
  try {
    const result = await work(session);
    session.confirm();
    return { result };
  } catch (error) {
    return { error };
  } finally {
    session.withdraw();
  }
}

/** The driver cannot tell. If there was no transaction, there is an empty one now. */
function isInTransaction(session: Session): Promise<boolean> {
  return session.run(BEGIN).then(
    () => false,
    (error: Error) => session.dialect.singleWriter!.isInTransaction(error),
  );
}
