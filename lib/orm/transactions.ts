import type { Knex } from 'knex';

/** The parts of Knex's transaction object that let us stand in for one, or follow one. */
interface KnexTransaction extends PromiseLike<unknown> {
  readonly outerTx: KnexTransaction | null;
  on(event: 'query', listener: (query: { sql: string }) => void): unknown;
  begin(): Promise<void>;
  _completed: boolean;
  _resolver(): void;
  _rejecter(error: unknown): void;
}

interface Reservation {
  /** Throws if the application has asked for a rollback. */
  confirm(): void;
}

export interface StandIn extends Reservation {
  readonly transaction: Promise<Knex.Transaction>;
  /** Refuses further queries, since the connection goes on to others before the transaction ends. */
  withdraw(): void;
  settle(outcome?: { error: unknown }): void;
}

const NOT_THEIRS = 'Linkage ends the transaction of a request. To roll it back, throw an error.';

/** Keeps the application from ending it, which would leave the rest of the request outside. */
function reserve(transaction: Knex.Transaction): Reservation {
  let refusal: Error | undefined;
  Object.assign(transaction, {
    commit: () => Promise.reject(new Error(NOT_THEIRS)),
    async rollback(cause: unknown) {
      refusal = new Error(NOT_THEIRS, { cause });
    },
  });
  return {
    confirm() {
      if (refusal) throw refusal;
    },
  };
}

/** Reserves a transaction that Knex is to end once `work` has. */
export async function whileReserved<T>(transaction: Knex.Transaction, work: () => Promise<T>) {
  const usual = ['commit', 'rollback'].map((name) => [name, Reflect.get(transaction, name)]);
  const reservation = reserve(transaction);
  try {
    const result = await work();
    reservation.confirm();
    return result;
  } finally {
    Object.assign(transaction, Object.fromEntries(usual));
  }
}

/** A Knex transaction for the one that is open on `connection`. It sends no statement. */
export function standInOn(knex: Knex, connection: object): StandIn {
  let inner!: KnexTransaction;
  let reservation: Reservation | undefined;
  const transaction = new Promise<Knex.Transaction>((resolve) => {
    const options = { connection, userParams: knex.userParams };
    const client = knex.client as Knex.Client;
    const begun = (given: Knex.Transaction) => {
      reservation = reserve(given);
      resolve(given);
    };
    inner = client.transaction(begun, options, null) as unknown as KnexTransaction;
    inner.begin = async () => {};
    inner.then(undefined, () => {});
  });
  const withdraw = () => {
    if (!inner._completed) Reflect.deleteProperty(connection, '__knexTxId');
    inner._completed = true;
  };
  return {
    transaction,
    confirm: () => reservation?.confirm(),
    withdraw,
    settle(outcome) {
      withdraw();
      if (outcome) inner._rejecter(outcome.error);
      else inner._resolver();
    },
  };
}

/** Knex's own object behind a transaction. Knex 2 has no `parentTransaction` to go by. */
export function innerOf(transaction: Knex.Transaction): KnexTransaction {
  // Only the method that would start a nested transaction passes it on.
  const { context } = transaction as unknown as { context: { transaction(): KnexTransaction } };
  return context.transaction.call({ _transaction: (...args: unknown[]) => args[2] });
}

/**
 * Calls back once the application's transaction, and each that encloses it, has committed. Knex
 * also resolves a transaction that was rolled back without an error, so its last statement decides.
 */
export function whenCommitted(transaction: Knex.Transaction, callback: () => Promise<void>): void {
  function watch(inner: KnexTransaction, ended: PromiseLike<unknown>): void {
    let last = '';
    inner.on('query', ({ sql }) => (last = sql));
    ended.then(
      () => {
        const { outerTx: outer } = inner;
        // In an outermost transaction, a rollback to a savepoint undid only an inner one.
        if ((outer ? /^ROLLBACK/i : /^ROLLBACK(?! TO)/i).test(last)) return undefined;
        return outer ? watch(outer, outer) : callback();
      },
      () => {},
    );
  }
  watch(innerOf(transaction), transaction.executionPromise);
}
