import type { Socket } from 'node:net';
import type { Knex } from 'knex';
import type { Connection } from 'mysql2';
import { cancel } from './cancel.js';

/** Lets the server's own limit come first, where it has one. */
const GRACE_MS = 100;

type Call = (...args: unknown[]) => unknown;

/** MySQL's `max_execution_time` covers only selects, so other statements are stopped from outside. */
export function killAfter(timeout: number, connection: Connection, knex: Knex): void {
  const query = connection.query.bind(connection) as Call;
  // The server rolls back once it notices, and the driver fails the statement at once.
  const hangUp = (error: Error) =>
    void (Reflect.get(connection, 'stream') as Socket).destroy(error);
  connection.query = ((...args: unknown[]) => {
    const callback = args.at(-1) as Call;
    if (typeof callback !== 'function') return query(...args);
    let killing: Promise<void> | undefined;
    const kill = () => (killing = cancel(connection, knex).catch(hangUp));
    const timer = setTimeout(kill, timeout + GRACE_MS).unref();
    return query(...args.slice(0, -1), (...outcome: unknown[]) => {
      clearTimeout(timer);
      // A kill that is still on its way would hit the next statement.
      if (killing) void killing.then(() => callback(...outcome));
      else callback(...outcome);
    });
  }) as Connection['query'];
}
