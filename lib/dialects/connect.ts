import type { Knex } from 'knex';
import type { ConnectOptions } from '../options.js';
import { connectToMysql } from './mysql/connect.js';
import { connectToPostgres } from './postgres/connect.js';
import { connectToSqlite } from './sqlite/connect.js';

const connectors = new Map([
  [undefined, connectToSqlite],
  ['postgres', connectToPostgres],
  ['postgresql', connectToPostgres],
  ['mysql', connectToMysql],
  ['mariadb', connectToMysql],
]);

/** A Knex instance with safe settings, for a SQLite file or a `postgres://` or `mysql://` URL. */
export function connect(target: string, options: ConnectOptions = {}): Knex {
  const scheme = /^([a-z][a-z\d+]*):\/\//i.exec(target)?.[1]?.toLowerCase();
  const connector = connectors.get(scheme);
  if (!connector) {
    throw new Error(`Cannot connect to a ${scheme}:// URL. Use postgres://, mysql:// or a path.`);
  }
  return connector(target, options);
}
