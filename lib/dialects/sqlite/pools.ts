import type { EventEmitter } from 'node:events';
import { promisify } from 'node:util';
import type { Knex } from 'knex';
import { remember } from '../../collections.js';
import type { ConnectionPool } from '../dialect.js';
import { Lender } from '../lender.js';
import { knexPool } from '../standard.js';

/** With the writer, these fill libuv's four threads. */
const READERS = 3;

type Pools = { readers: ConnectionPool; writers: ConnectionPool };

/** Two APIs on one Knex instance share its readers and its queue of writers. */
const poolsByClient = new WeakMap<object, Promise<Pools>>();

export function pools(knex: Knex): Promise<Pools> {
  const client = knex.client as Knex.Client;
  return remember(poolsByClient, client.pool ?? client, async () => {
    const timeout = client.config.acquireConnectionTimeout ?? 60_000;
    const [pragma = {}] = await knex.raw<object[]>('PRAGMA journal_mode');
    const isWal = Object.values(pragma)[0] === 'wal';
    return {
      readers: isWal ? ownReaders(client, timeout) : knexPool(knex),
      writers: oneAtATime(knexPool(knex), timeout),
    };
  });
}

/** Writers that waited inside SQLite would each hold a thread that the running one needs. */
function oneAtATime(pool: ConnectionPool, timeout: number): ConnectionPool {
  const turn = {};
  const turns = new Lender(1, timeout, async () => turn);
  return {
    async acquire() {
      await turns.acquire();
      try {
        return await pool.acquire();
      } catch (error) {
        turns.release(turn);
        throw error;
      }
    },
    release(connection) {
      pool.release(connection);
      turns.release(turn);
    },
  };
}

/** In WAL mode, reads on connections of their own run beside the writer. */
function ownReaders(client: Knex.Client, timeout: number): ConnectionPool {
  const readers = new Lender(READERS, timeout, async () => {
    const connection = (await client.acquireRawConnection()) as object;
    const afterCreate = client.config.pool?.afterCreate;
    if (afterCreate) await promisify(afterCreate)(connection);
    return connection;
  });
  (client.pool as Partial<EventEmitter>).on?.('poolDestroyRequest', () => {
    readers.close((connection) => void client.destroyRawConnection(connection).catch(() => {}));
  });
  return readers;
}
