import type { Session } from '../../database/session.js';
import type { LockMode, Result } from '../../dialects/dialect.js';
import { ApiError } from '../../errors.js';
import type { SqlContext } from '../../read/context.js';
import type { Create, Operation } from '../../request/operation.js';
import type { Query } from '../../request/query/types.js';
import type { Values } from '../../schema/records.js';
import type { ResourceType } from '../../schema/types.js';
import { isExactly } from '../../sql/conditions.js';
import { and, join, NOTHING, or, qualify, type Sql, sql, trusted } from '../../sql/fragments.js';
import type { Key } from '../../values/types.js';
import { StoredRow } from '../load/stored-row.js';
import { isOneStatement } from './conditions.js';
import { ReturnedRow } from './returned-row.js';

/** Nothing has been written, and the operation has to be done by reading first. */
const UNFOUNDED = new Error('What a write presumed is not so.');

// One statement cannot be undone for the size of its answer, so that must be sure to fit.
const LEAST_ROOM = 16 * 1024 * 1024;
/** A character can take this many bytes in a URL. */
const MOST_BYTES = 9;

/** Any of the input may be part of the id, which is in every link. Half the room is left for defaults. */
function isSureToFit({ type, subject, input }: Create): boolean {
  const length = JSON.stringify(input.attributes).length + (subject.id?.length ?? 0);
  return length * MOST_BYTES * 2 * (type.relationships.length + 2) <= LEAST_ROOM / 2;
}

/**
 * What an operation takes for granted instead of reading it. The four stages run as ever, and the one
 * statement that they come to locks and tests all of it. If that changes nothing, the write starts again.
 */
export class Presumption {
  #isBorneOut = false;
  #conditions: Sql[] = [];
  #statement: Sql | undefined;

  /** `returned` is set for a create. */
  private constructor(readonly returned?: ReturnedRow) {}

  /** Undefined unless the request comes to one statement. */
  static of(context: SqlContext, [operation, another]: readonly Operation[], query: Query) {
    const { dialect, viewer } = context;
    if (!operation || another || query.isDryRun || !dialect.hasRichWrites) return undefined;
    if (viewer.schema.limits.responseBytes < LEAST_ROOM || !isOneStatement(operation, viewer))
      return undefined;
    if (operation.kind !== 'create') return new Presumption();
    const returned =
      !viewer.schema.meta &&
      isSureToFit(operation) &&
      ReturnedRow.of(context, operation, query, true);
    return returned ? new Presumption(returned) : undefined;
  }

  /** Holds the session to that one statement while `work` runs. */
  async over<T>(session: Session, work: () => Promise<T>): Promise<T> {
    [this.#isBorneOut, this.#conditions] = [false, []];
    session.admit = this.#admit;
    try {
      const result = await work();
      // An operation that found nothing to write has tested nothing either.
      if (!this.#isBorneOut) throw UNFOUNDED;
      return result;
    } finally {
      session.admit = undefined;
    }
  }

  readonly #admit = (statement: Sql): void => {
    if (this.#isBorneOut) throw new Error('A write of one statement has come to another.');
    if (statement !== this.#statement) throw UNFOUNDED;
  };

  /** A refusal may rest on what is not so, or lose to one that reading would have found. */
  mayHaveMisled(error: unknown): boolean {
    return (
      !this.#isBorneOut &&
      (error === UNFOUNDED || (error instanceof ApiError && error.status < 500))
    );
  }

  /** Presumes visible rows with these keys, and gives ones that hold only the key. */
  rows({ dialect, viewer }: SqlContext, type: ResourceType, keys: readonly Key[], lock: LockMode) {
    // Any text may have a collation that would find the row under another id.
    const hasKey = (key: Key) =>
      and(
        type.key.map((column, at) =>
          isExactly(
            dialect,
            sql`${type.alias}.${column.quoted}`,
            column,
            key[at] ?? null,
            column.kind === 'text' || undefined,
          ),
        ),
      );
    const found = sql`select 1 from ${type.quoted} where ${and([or(keys.map(hasKey)), viewer.scope(type)])}`;
    const locking = dialect.lock?.[lock] ?? NOTHING;
    // Like every write, it locks in the order of the keys. Otherwise two could wait for each other.
    this.#conditions.push(
      keys.length === 1
        ? sql`exists (${found}${locking})`
        : sql`(select count(*) from (${found} order by ${join(qualify(type.alias, type.key))}${locking}) as found) = ${trusted(String(keys.length))}`,
    );
    return keys.map((key) => {
      const values: Values = [];
      for (const [at, column] of type.key.entries()) values[column.index] = key[at] ?? null;
      return StoredRow.found(type, values, true);
    });
  }

  /** Presumes that there is no row in `from`, which is all after a select list. */
  none(from: Sql): void {
    this.#conditions.push(sql`not exists (select 1 ${from})`);
  }

  /** `write` makes the statement, which must change nothing unless the conditions hold. */
  async send(session: Session, write: (conditions: readonly Sql[]) => Sql): Promise<Result> {
    const { dialect } = session;
    let result: Result;
    try {
      result = await session.run((this.#statement = write(this.#conditions)));
    } catch (error) {
      // Only a row that met the conditions can repeat a value. A link, though, may just have been added.
      this.#isBorneOut =
        this.returned !== undefined && dialect.refusalOf(error as Error)?.reason === 'unique';
      // It ran at the server's own isolation level, where to have waited for a lock may be to fail.
      throw dialect.lock && dialect.diagnose(error as Error) === 'contention' ? UNFOUNDED : error;
    }
    if (result.count === 0) throw UNFOUNDED;
    this.#isBorneOut = true;
    return result;
  }
}
