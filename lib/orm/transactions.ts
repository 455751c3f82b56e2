import type { Knex } from 'knex';

/** The parts of Knex's transaction object that let it stand for a transaction that we began. */
interface KnexTransaction extends PromiseLike<unknown> {
  begin(): Promise<void>;
  _completed: boolean;
  _resolver(): void;
  _rejecter(error: unknown): void;
}

export interface StandIn {
  readonly transaction: Promise<Knex.Transaction>;
  settle(outcome?: { error: unknown }): void;
}

/** A Knex transaction for the one that is open on `connection`. It sends no statement. */
export function standInOn(knex: Knex, connection: object): StandIn {
  let inner!: KnexTransaction;
  const transaction = new Promise<Knex.Transaction>((resolve) => {
    const options = { connection, userParams: knex.userParams };
    const client = knex.client as Knex.Client;
    inner = client.transaction(resolve, options, null) as unknown as KnexTransaction;
    inner.begin = async () => {};
    inner.then(undefined, () => {});
  });
  return {
    transaction,
    settle(outcome) {
      inner._completed = true;
      Reflect.deleteProperty(connection, '__knexTxId');
      if (outcome) inner._rejecter(outcome.error);
      else inner._resolver();
    },
  };
}

/**
 * Calls back once the application's transaction, and each that encloses it, has committed. Knex
 * also resolves a transaction that was rolled back without an error, so its last statement decides.
 */
export function whenCommitted(transaction: Knex.Transaction, callback: () => Promise<void>): void {
  let last = '';
  transaction.on('query', ({ sql }: { sql: string }) => (last = sql));
  transaction.executionPromise.then(
    () => {
      const { parentTransaction } = transaction as { parentTransaction?: Knex.Transaction };
      // In an outermost transaction, a rollback to a savepoint undid only an inner one.
      if ((parentTransaction ? /^ROLLBACK/i : /^ROLLBACK(?! TO)/i).test(last)) return undefined;
      return parentTransaction ? whenCommitted(parentTransaction, callback) : callback();
    },
    () => {},
  );
}
