import { once } from 'node:events';
import type { Socket } from 'node:net';
import type { Knex } from 'knex';
import type { Client } from 'pg';
import { driverSettingsOf, openOutsidePool, withConnection } from '../../orm/connections.js';
import type { News } from '../dialect.js';
import { isPooled } from './pooler.js';

const CHANNEL = 'linkage_live';
const KEEP_ALIVE_MS = 30_000;

export const news: News = {
  // In the write's own transaction, NOTIFY would make all commits wait for one lock.
  async tell(knex, message) {
    await withConnection(knex, (client) =>
      (client as Client).query('select pg_notify($1, $2)', [CHANNEL, message]),
    );
  },

  async listen(knex, hear, signal) {
    const client = await connectApart(knex);
    try {
      // A pooler would leave the listening to a session that other clients get.
      if (await isPooled(client)) return;
      // Only probes tell a silent connection from one that a firewall has dropped.
      const socket = client.connection.stream as Partial<Socket>;
      socket.setKeepAlive?.(true, KEEP_ALIVE_MS);
      socket.unref?.();
      client.on('notification', ({ payload }) => hear(payload));
      await client.query(`listen ${CHANNEL}`);
      hear();
      await once(client, 'end', { signal });
      throw new Error('The listening connection has ended.');
    } finally {
      void client.end().catch(() => {});
    }
  },
};

/** A connection that takes no place in the pool. */
async function connectApart(knex: Knex): Promise<Client> {
  if (Object.keys(driverSettingsOf(knex)).length > 0)
    return openOutsidePool(knex) as Promise<Client>;
  // Knex was given a pool, so only a connection can say where the database is.
  const client = await withConnection(knex, async (pooled) => {
    const { password, connectionParameters } = pooled as Client & { connectionParameters: object };
    return new (pooled.constructor as typeof Client)({ ...connectionParameters, password });
  });
  await client.on('error', () => {}).connect();
  return client;
}
