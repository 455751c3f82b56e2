import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from 'sqlite3';
import { withConnection } from '../../orm/connections.js';
import type { News } from '../dialect.js';

const POLL_MS = 200;

type Row = { data_version: number };

interface BetterDatabase {
  pragma(name: string): Row[];
}

/**
 * A connection's `data_version` changes with every commit but its own. So it is asked of the
 * connection that writes, whose changes are known table by table.
 */
export const news: News = {
  async listen(knex, hear, signal) {
    const versions = new WeakMap<object, number>();
    while (!signal.aborted) {
      await withConnection(knex, async (connection) => {
        const version = await versionOf(connection);
        if (versions.get(connection) !== version) hear();
        versions.set(connection, version);
      });
      await sleep(POLL_MS, undefined, { ref: false });
    }
  },
};

async function versionOf(connection: object): Promise<number> {
  const rows =
    'inTransaction' in connection
      ? (connection as object as BetterDatabase).pragma('data_version')
      : await new Promise<Row[]>((resolve, reject) => {
          (connection as Database).all<Row>('PRAGMA data_version', (error, found) =>
            error ? reject(error) : resolve(found),
          );
        });
  return rows[0]!.data_version;
}
