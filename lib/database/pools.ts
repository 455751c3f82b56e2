import type { Knex } from 'knex';
import { remember } from '../collections.js';
import type { Dialect } from '../dialects/dialect.js';
import {
  acquire,
  closeOutsidePool,
  knexSettingsOf,
  openOutsidePool,
  poolSizeOf,
  release,
  setUpAsPoolWould,
  whenDestroyed,
} from '../orm/connections.js';
import { GroupCommit } from './group-commit.js';
import { type ConnectionPool, Lender } from './lender.js';

/** With the writer, these fill libuv's four threads. */
const READERS = 3;

/** The part of a pool that writers may hold. They can wait long for a lock, and readers seldom do. */
const WRITERS_SHARE = 0.8;

export interface Pools {
  readonly readers: ConnectionPool;
  readonly writers: ConnectionPool;
  /** Set where writers take turns. */
  readonly queue?: GroupCommit;
}

/** Two APIs on one Knex instance share its readers and its queue of writers. */
const shared = new WeakMap<object, Promise<Pools>>();

/** Where reads and writes get their connections. */
export async function poolsOf(knex: Knex, { singleWriter, beginWrite }: Dialect): Promise<Pools> {
  const usual: ConnectionPool = {
    acquire: () => acquire(knex),
    release: (connection) => release(knex, connection),
  };
  const { pool, acquireConnectionTimeout: timeout } = knexSettingsOf(knex);
  return remember(shared, pool, async () => {
    const readers = (await singleWriter?.readsMeanwhile(knex)) ? ownReaders(knex, timeout) : usual;
    if (singleWriter)
      return { readers, writers: usual, queue: new GroupCommit(usual, timeout, beginWrite) };
    const most = Math.floor((poolSizeOf(knex) ?? 0) * WRITERS_SHARE);
    return { readers, writers: most > 0 ? atMost(most, usual, timeout) : usual };
  });
}

/** The others wait here, without a connection. */
function atMost(loans: number, pool: ConnectionPool, timeout: number): ConnectionPool {
  const turn = {};
  const turns = new Lender(loans, timeout, async () => turn);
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

function ownReaders(knex: Knex, timeout: number): ConnectionPool {
  const readers = new Lender(READERS, timeout, async () => {
    const connection = await openOutsidePool(knex);
    await setUpAsPoolWould(knex, connection);
    return connection;
  });
  whenDestroyed(knex, () => {
    readers.close((connection) => void closeOutsidePool(knex, connection).catch(() => {}));
  });
  return readers;
}
