export interface ConnectionPool {
  acquire(): Promise<object>;
  release(connection: object): void;
}

export class NoConnectionError extends Error {}

interface Waiter {
  readonly deadline: number;
  resolve(connection: object): void;
  reject(error: Error): void;
}

/** A first-come pool that, unlike Knex's, sets no timer and takes no extra tick for each loan. */
export class Lender implements ConnectionPool {
  readonly #idle: object[] = [];
  readonly #waiters: Waiter[] = [];
  #size = 0;
  #timer: NodeJS.Timeout | undefined;
  #destroy: ((connection: object) => void) | undefined;

  constructor(
    private readonly maxSize: number,
    private readonly timeout: number,
    private readonly create: () => Promise<object>,
  ) {}

  get waiting(): number {
    return this.#waiters.length;
  }

  /** How many hold a loan or wait for one. */
  get demand(): number {
    return this.#size - this.#idle.length + this.#waiters.length;
  }

  /** `since` is when the wait began, if that was in another line. */
  acquire(since?: number): Promise<object> {
    if (this.#destroy) return Promise.reject(new NoConnectionError('The pool is closed.'));
    const idle = this.#idle.pop();
    if (idle) return Promise.resolve(idle);
    if (this.#size < this.maxSize) {
      this.#size++;
      return this.create().catch((error: unknown) => {
        this.#size--;
        throw error;
      });
    }
    return new Promise((resolve, reject) => {
      const now = Date.now();
      const deadline = (since ?? now) + this.timeout;
      this.#waiters.push({ deadline, resolve, reject });
      if (!this.#timer) this.#expireIn(Math.max(deadline - now, 0));
    });
  }

  release(connection: object): void {
    const waiter = this.#waiters.shift();
    if (waiter) waiter.resolve(connection);
    else if (this.#destroy) this.#destroy(connection);
    else this.#idle.push(connection);
  }

  close(destroy: (connection: object) => void): void {
    this.#destroy = destroy;
    this.#idle.splice(0).forEach(destroy);
  }

  #expire(): void {
    const now = Date.now();
    while (this.#waiters[0] && this.#waiters[0].deadline <= now) {
      this.#waiters.shift()!.reject(new NoConnectionError('No connection came free in time.'));
    }
    const next = this.#waiters[0];
    if (next) this.#expireIn(next.deadline - now);
    else this.#timer = undefined;
  }

  #expireIn(milliseconds: number): void {
    this.#timer = setTimeout(() => this.#expire(), milliseconds).unref();
  }
}
