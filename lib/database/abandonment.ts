import type { ConnectionPool } from './lender.js';

/** Whoever waits for a read. Lighter than an AbortSignal, which every request would pay for. */
export interface Caller {
  hasLeft(): boolean;
  /** Set by what the read is waiting for at the moment. */
  onLeave: (() => void) | undefined;
}

/** V8 makes a function that is written into an assignment in its old heap, where it would keep the request alive. */
export function whenLeft(caller: Caller, onLeave: () => void): void {
  caller.onLeave = onLeave;
}

export class AbandonedError extends Error {
  constructor() {
    super('The client has left.');
  }
}

/** Most statements end sooner than this, and for less than a cancel costs. */
const GRACE_MS = 50;

/** A pool has no way to withdraw a request, so a connection that comes too late goes straight back. */
export function acquireFor(caller: Caller, pool: ConnectionPool): Promise<object> {
  return new Promise((resolve, reject) => {
    const giveUp = () => reject(new AbandonedError());
    if (caller.hasLeft()) return giveUp();
    whenLeft(caller, giveUp);
    pool.acquire().then(
      (connection) => {
        if (!caller.hasLeft()) return resolve(connection);
        pool.release(connection);
        giveUp();
      },
      (error: Error) => (caller.hasLeft() ? giveUp() : reject(error)),
    );
  });
}

/** Ends the statements of one read once its caller has left. */
export class Watch {
  constructor(
    private readonly caller: Caller,
    private readonly cancel: () => Promise<void>,
  ) {}

  throwIfLeft(): void {
    if (this.caller.hasLeft()) throw new AbandonedError();
  }

  /** Settles only when no cancel is on its way, as that would hit the connection's next statement. */
  async over<T>(running: Promise<T>): Promise<T> {
    let cancelling: Promise<void> | undefined;
    whenLeft(this.caller, () => (cancelling ??= this.#cancelUntilEnd(running)));
    try {
      return await running;
    } catch (error) {
      throw cancelling ? new AbandonedError() : error;
    } finally {
      this.caller.onLeave = undefined;
      if (cancelling) await cancelling;
    }
  }

  /** A cancel that comes before the database has started the statement does nothing. */
  async #cancelUntilEnd(running: Promise<unknown>): Promise<void> {
    for (let pause = GRACE_MS; !(await endsWithin(pause, running)); pause *= 2) {
      await this.cancel();
    }
  }
}

function endsWithin(milliseconds: number, running: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false);
    const ended = () => {
      clearTimeout(timer);
      resolve(true);
    };
    running.then(ended, ended);
  });
}
