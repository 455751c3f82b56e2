import { setImmediate } from 'node:timers/promises';
import type { Knex } from 'knex';

/** What a connection is in the middle of, which limits what a hook's queries can do on it. */
export interface Terms {
  readonly isInTransaction: boolean;
  readonly takesWrites: boolean;
  /** Whether a statement that fails leaves its transaction unusable. */
  readonly abortsOnError: boolean;
  /** The milliseconds for which a transaction that the hook left open is waited for. */
  readonly patience: number;
}

const LEFT_OPEN = 'A hook began a transaction and did not end it.';

/** A request's connection, for as long as one hook runs. */
export class Loan {
  /** Stands for one stretch of time in which queries may join. */
  #turn: object | undefined = {};
  #queue: Promise<unknown> = Promise.resolve();
  readonly #unfinished = new Set<Promise<unknown>>();

  constructor(
    readonly transaction: Knex.Transaction,
    readonly terms: Terms,
    readonly outer: Loan | undefined,
  ) {}

  get isOpen(): boolean {
    return this.#turn !== undefined;
  }

  /** Runs `joined` if the hook is still waiting a tick from now. Otherwise it did not await this. */
  async admit<T>(isWrite: boolean, joined: () => Promise<T>, apart: () => Promise<T>): Promise<T> {
    // The hook's later reads stay away too, or they would miss what it wrote.
    if (isWrite && !this.terms.takesWrites) this.#turn = undefined;
    const turn = this.#turn;
    await setImmediate();
    if (!turn || turn !== this.#turn) return apart();
    const running = joined();
    const forget = () => this.#unfinished.delete(ended);
    const ended: Promise<unknown> = running.then(forget, forget);
    this.#unfinished.add(ended);
    return running;
  }

  /** One at a time, so that going back to a savepoint undoes nothing else. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const running = this.#queue.then(work);
    this.#queue = running.catch(() => {});
    return running;
  }

  /** Admits no more, and waits for those that have joined. */
  close(): Promise<unknown> | undefined {
    this.#turn = undefined;
    if (this.#unfinished.size === 0) return undefined;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(LEFT_OPEN)), this.terms.patience);
      void Promise.all(this.#unfinished).then(() => resolve(clearTimeout(timer)));
    });
  }

  reopen(): void {
    this.#turn = {};
  }
}
