import { AsyncLocalStorage } from 'node:async_hooks';
import type { Knex } from 'knex';
import { Loan, type Terms } from './loan.js';
import { innerOf } from './transactions.js';

// A hook that passes no transaction would wait for the connection or the rows that its own request
// holds. So while it runs, its queries through the same Knex instance take that connection.

type Container = (transaction: Knex.Transaction) => unknown;

interface Builder {
  readonly _connection?: object;
  readonly _method?: string;
  readonly _single?: { readonly lock?: string };
  /** Of a raw query. */
  readonly sql?: unknown;
}

interface Client {
  readonly config: object;
  acquireConnection(): Promise<object>;
  query(connection: object, sql: string): Promise<unknown>;
  runner(this: Client, builder: Builder): { run(): Promise<unknown> };
  transaction(
    this: Client,
    container: Container,
    config?: { connection?: object },
    outer?: unknown,
  ): PromiseLike<unknown> & { _evaluateContainer(...args: unknown[]): Promise<unknown> };
}

const READ_METHODS = ['select', 'first', 'pluck', 'columnInfo'];
const SAVEPOINT = 'SAVEPOINT linkage_hook';

const loans = new AsyncLocalStorage<Loan | undefined>();
const joinable = new WeakSet<Client>();
let running = 0;

const clientOf = (knex: Knex) => knex.client as Client;
const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | null)?.then === 'function';

/** Calls `hook`. Until it has ended, its queries join `transaction`. */
export function joining<T>(transaction: Knex.Transaction, terms: Terms, hook: () => T) {
  const loan = new Loan(transaction, terms, loans.getStore());
  const end = () => {
    // Before Node 24, every promise of the process is slower for as long as a storage is enabled.
    if (--running === 0) loans.disable();
    return loan.close();
  };
  let isPending = false;
  running++;
  try {
    return loans.run(loan, (): T | Promise<Awaited<T>> => {
      const result = hook();
      if (!isThenable(result)) return result;
      isPending = true;
      return (async () => await result)().finally(end) as Promise<Awaited<T>>;
    });
  } finally {
    if (!isPending) void end();
  }
}

/** For the statement between a model's before and after hooks, with which no query may overlap. */
export async function betweenHooks<T>(work: () => PromiseLike<T>): Promise<T> {
  const loan = loans.getStore();
  if (!loan?.isOpen) return work();
  await loan.close();
  try {
    return await work();
  } finally {
    loan.reopen();
  }
}

/** Calls `work`, whose queries join nothing, even if a hook has led to it. */
export function apartFromHooks<T>(work: () => T): T {
  return loans.getStore() ? loans.run(undefined, work) : work();
}

/** The transactions of one Knex instance share its `config`. */
function loanOf({ config }: Client): Loan | undefined {
  let loan = loans.getStore();
  while (loan && clientOf(loan.transaction).config !== config) loan = loan.outer;
  return loan?.isOpen ? loan : undefined;
}

/** Whether the caller is a hook whose queries through `knex` would join. */
export function isJoining(knex: Knex): boolean {
  return !knex.isTransaction && loanOf(clientOf(knex)) !== undefined;
}

/** Has this instance look for a loan before it goes to its pool. */
export function makeJoinable(knex: Knex): void {
  const root = clientOf(knex);
  if (knex.isTransaction || joinable.has(root)) return;
  joinable.add(root);
  // oxlint-disable-next-line typescript/unbound-method -- `withUserParams` copies them to its client.
  const { runner, transaction } = root;

  root.runner = function (builder) {
    const usual = runner.call(this, builder);
    const loan = builder._connection ? undefined : loanOf(root);
    if (!loan) return usual;
    // A stream does not pass through `run`, and so joins at once.
    const joined = clientOf(loan.transaction).runner(builder);
    const run = joined.run.bind(joined);
    const isWrite = !isRead(builder);
    joined.run = () =>
      loan.admit(
        isWrite,
        () => loan.inTurn(() => (isWrite ? survivably(loan, run) : run())),
        () => usual.run(),
      );
    return joined;
  };

  root.transaction = function (container, config, outer) {
    const begun = transaction.call(this, container, config, outer);
    const loan = config?.connection ? undefined : loanOf(root);
    if (!loan) return begun;
    // Knex calls this in a later tick.
    const apart = begun._evaluateContainer.bind(begun);
    begun._evaluateContainer = (...args) =>
      loan.admit(
        true,
        () => nest(root, loan, container, config),
        () => apart(...args),
      );
    return begun;
  };
}

function isRead({ _method: method = '', _single: single, sql }: Builder): boolean {
  if (typeof sql === 'string') return /^\s*select\b/i.test(sql);
  return READ_METHODS.includes(method) && !single?.lock;
}

/** A hook may catch the error of a write and go on, as it could on a connection of its own. */
async function survivably({ transaction, terms }: Loan, run: () => Promise<unknown>) {
  if (!terms.isInTransaction || !terms.abortsOnError) return run();
  const client = clientOf(transaction);
  const connection = await client.acquireConnection();
  await client.query(connection, SAVEPOINT);
  const release = () => client.query(connection, `RELEASE ${SAVEPOINT}`);
  const result = await run().catch(async (error: unknown) => {
    // If the connection is lost, the first error says so.
    await client
      .query(connection, `ROLLBACK TO ${SAVEPOINT}`)
      .then(release)
      .catch(() => {});
    throw error;
  });
  await release();
  return result;
}

/** A savepoint, or a real transaction if the connection is in none. */
async function nest(root: Client, loan: Loan, container: Container, config: object | undefined) {
  const { transaction: outer, terms } = loan;
  const connection = await clientOf(outer).acquireConnection();
  const client = terms.isInTransaction ? clientOf(outer) : root;
  return new Promise((resolve, reject) => {
    const begin = (letOthersGo: () => void) => {
      const work: Container = (inner) => {
        const result = joining(inner, { ...terms, isInTransaction: true }, () => container(inner));
        // Without a callback, the hook itself goes on to commit, and may query before it does.
        if (!isThenable(result)) letOthersGo();
        return result;
      };
      const nested = client.transaction(work, { ...config, connection }, innerOf(outer));
      void nested.then(resolve, reject).then(letOthersGo);
    };
    loan.inTurn(() => new Promise<void>(begin)).catch(reject);
  });
}
