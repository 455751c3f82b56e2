import type { Knex } from 'knex';
import type { Connection } from 'mysql2';
import { driverOf } from '../../orm/connections.js';
import { send } from './send.js';

type Driver = { Connection: new (options: Pick<Connection, 'config'>) => Connection };

const servers = new WeakMap<Connection, string>();

async function serverOf(connection: Connection): Promise<string> {
  return JSON.stringify(await send(connection, 'select @@hostname, @@port, @@server_id'));
}

/** One address may lead to several servers, and on another the same thread id is someone else's. */
export async function noteServer(connection: Connection): Promise<void> {
  servers.set(connection, await serverOf(connection));
}

/** From a connection of its own, since the whole pool may be waiting too. */
export async function cancel(running: object, knex: Knex): Promise<void> {
  const connection = running as Connection;
  const killer = new (driverOf(knex) as Driver).Connection({ config: connection.config });
  // Its statements are told of a failure too.
  killer.on('error', () => {});
  try {
    const server = servers.get(connection);
    if (server && server !== (await serverOf(killer))) throw new Error('Another server answered.');
    await send(killer, `kill query ${connection.threadId}`);
  } finally {
    killer.end(() => {});
  }
}
