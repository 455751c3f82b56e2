import type { Session } from '../../database/session.js';
import type { LockMode, Result } from '../../dialects/dialect.js';
import { ApiError } from '../../errors.js';
import type { SqlContext } from '../../read/context.js';
import type { Operation } from '../../request/operation.js';
import type { Query } from '../../request/query/types.js';
import type { Values } from '../../schema/records.js';
import type { ResourceType } from '../../schema/types.js';
import { isExactly } from '../../sql/conditions.js';
import { and, NOTHING, type Sql, sql } from '../../sql/fragments.js';
import type { Key } from '../../values/types.js';
import { StoredRow } from '../load/stored-row.js';
import { isOneStatement } from './conditions.js';
import { ReturnedRow } from './returned-row.js';

/** Nothing has been written, and the operation has to be done by reading first. */
const UNFOUNDED = new Error('What a write presumed is not so.');

// One statement cannot be undone for the size of its answer, so that must be sure to fit.
const LONGEST_INPUT = 32 * 1024;
const LEAST_ROOM = 16 * 1024 * 1024;

/**
 * What an operation takes for granted instead of reading it. The four stages run as ever, and the one
 * statement that they come to locks and tests all of it. If that changes nothing, the write starts again.
 */
export class Presumption {
  #isBorneOut = false;
  #conditions: Sql[] = [];
  #statement: Sql | undefined;

  /** Undefined unless the request comes to one statement. */
  static of(context: SqlContext, [operation, another]: readonly Operation[], query: Query) {
    const { dialect, viewer } = context;
    if (!operation || another || query.isDryRun || !dialect.hasRichWrites) return undefined;
    if (viewer.schema.limits.responseBytes < LEAST_ROOM || !isOneStatement(operation, viewer))
      return undefined;
    const isAnswered =
      operation.kind !== 'create' ||
      (!viewer.schema.meta &&
        JSON.stringify(operation.input.attributes).length <= LONGEST_INPUT &&
        ReturnedRow.of(context, operation, query));
    return isAnswered ? new Presumption() : undefined;
  }

  /** Holds the session to that one statement while `work` runs. */
  async over<T>(session: Session, work: () => Promise<T>): Promise<T> {
    [this.#isBorneOut, this.#conditions] = [false, []];
    session.admit = (statement) => {
      if (this.#isBorneOut) throw new Error('A write of one statement has come to another.');
      if (statement !== this.#statement) throw UNFOUNDED;
    };
    try {
      return await work();
    } finally {
      session.admit = undefined;
    }
  }

  /** A refusal may rest on what is not so, or lose to one that reading would have found. */
  mayHaveMisled(error: unknown): boolean {
    return (
      !this.#isBorneOut &&
      (error === UNFOUNDED || (error instanceof ApiError && error.status < 500))
    );
  }

  /** Presumes a visible row with this key, and gives one that holds only the key. */
  row({ dialect, viewer }: SqlContext, type: ResourceType, key: Key, lock: LockMode): StoredRow {
    const values: Values = [];
    const hasKey = type.key.map((column, at) => {
      const value = (values[column.index] = key[at] ?? null);
      return isExactly(dialect, sql`${type.alias}.${column.quoted}`, column, value);
    });
    const condition = and([...hasKey, viewer.scope(type)]);
    this.#conditions.push(
      sql`exists (select 1 from ${type.quoted} where ${condition}${dialect.lock?.[lock] ?? NOTHING})`,
    );
    return StoredRow.found(type, values, true);
  }

  /** Presumes that there is no row in `from`, which is all after a select list. */
  none(from: Sql): void {
    this.#conditions.push(sql`not exists (select 1 ${from})`);
  }

  /** `write` makes the statement, which must change nothing unless the conditions hold. */
  async send(session: Session, write: (conditions: readonly Sql[]) => Sql): Promise<Result> {
    const result = await session.run((this.#statement = write(this.#conditions)));
    if (result.count === 0) throw UNFOUNDED;
    this.#isBorneOut = true;
    return result;
  }
}
