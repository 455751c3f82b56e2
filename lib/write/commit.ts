import type { Knex } from 'knex';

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
