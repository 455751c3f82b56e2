import type { Client, QueryConfig, QueryResult } from 'pg';
import { assignments, type Settings } from './settings.js';
import { isTextQuery } from './text-query.js';

const BEGINS = /^\s*(begin|start\s+transaction)\b/i;
/** A statement such as VACUUM, or a procedure that commits, was put in a transaction. */
const NEEDS_NO_TRANSACTION = /^(25001|2D000)$/;

const verdicts = new WeakMap<Client, boolean>();

/**
 * Whether another server session may take the next transaction. A pooler has to make up the
 * process id that it gives a client, since it must route that client's requests to cancel.
 */
export async function isPooled(client: Client): Promise<boolean> {
  if (!verdicts.has(client)) {
    const { rows } = await client.query<{ pid: string }>('select pg_backend_pid()::text as pid');
    verdicts.set(client, rows[0]!.pid !== String(Reflect.get(client, 'processID')));
  }
  return verdicts.get(client)!;
}

type Statement = string | QueryConfig;
type Query = (statement: Statement, values?: unknown[]) => Promise<QueryResult>;
type Callback = (error: unknown, result?: QueryResult) => void;

/**
 * Behind a pooler, a session's settings would be lost to us and left to others. So from now on each
 * of the client's transactions sets them for itself, and a statement outside one gets its own.
 */
export async function setInEachTransaction(client: Client, settings: Settings): Promise<void> {
  const setLocally = assignments('local', settings);
  const query = client.query.bind(client) as Query;
  let isIdle = true;
  client.connection.on('readyForQuery', ({ status }) => (isIdle = status === 'I'));
  // The driver reports an error before it has heard what became of the transaction.
  const learnStatus = () => query('').catch(() => {});

  const run: Query = async (statement, values) => {
    if (!isIdle) return query(statement, values);
    if (!BEGINS.test(typeof statement === 'string' ? statement : statement.text)) {
      return runAlone(statement, values);
    }
    const result = await query(statement, values);
    await query(setLocally);
    return result;
  };

  const runAlone: Query = async (statement, values) => {
    try {
      await query(`begin; ${setLocally}`);
      const result = await query(statement, values);
      await query('commit');
      return result;
    } catch (error) {
      await query('rollback').catch(() => {});
      if (!NEEDS_NO_TRANSACTION.test((error as { code?: string }).code ?? '')) throw error;
      return query(statement, values);
    }
  };

  let last: Promise<unknown> = Promise.resolve();
  function queryInTurn(statement: Statement, ...rest: unknown[]) {
    // A stream or a cursor drives the connection itself.
    if (typeof statement === 'object' && 'submit' in statement && !isTextQuery(statement))
      return query(statement);
    const callback = rest.find((it) => typeof it === 'function') as Callback | undefined;
    const result = last.then(() => run(statement, rest.find(Array.isArray)));
    last = result.catch(learnStatus);
    return callback ? void result.then((value) => callback(null, value), callback) : result;
  }

  await learnStatus();
  if (!isIdle) await query(setLocally);
  client.query = queryInTurn as Client['query'];
}
