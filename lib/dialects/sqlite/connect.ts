import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { callbackify } from 'node:util';
import type { Knex } from 'knex';
import type { Database } from 'sqlite3';
import type { ConnectOptions } from '../../options.js';
import { openKnex } from '../open-knex.js';
import { SQLITE_DRIVERS } from './drivers.js';

export function connectToSqlite(filename: string, options: ConnectOptions): Knex {
  const { create = true, readOnly = false, synchronous = 'FULL', statementTimeout } = options;
  if (!['FULL', 'NORMAL', 'OFF'].includes(synchronous)) {
    throw new Error('The option "synchronous" must be FULL, NORMAL or OFF.');
  }
  const { driver = 'sqlite3' } = options;
  if (!Object.hasOwn(SQLITE_DRIVERS, driver)) {
    throw new Error(`The option "driver" must be ${Object.keys(SQLITE_DRIVERS).join(' or ')}.`);
  }
  const isNew = filename !== ':memory:' && !existsSync(filename);
  if (isNew && (!create || readOnly || !existsSync(dirname(resolve(filename))))) {
    throw new Error(`There is no database file at ${filename}.`);
  }
  const pragmas = [
    // As in sqlite3. better-sqlite3 would wait for five seconds, and the whole process with it.
    'busy_timeout = 1000',
    'foreign_keys = ON',
    `synchronous = ${synchronous}`,
    // The journal mode is stored in the file, so an existing file keeps its own.
    ...(isNew ? ['journal_mode = WAL'] : []),
    ...(readOnly ? ['query_only = ON'] : []),
  ];
  const setUp = pragmas.map((pragma) => `PRAGMA ${pragma};`).join('');
  const afterCreate =
    driver === 'sqlite3'
      ? (database: Database, done: () => void) => database.exec(setUp, done)
      : callbackify(async (database: Database) => void database.exec(setUp));
  const config = {
    client: driver,
    connection: { filename },
    useNullAsDefault: true,
    pool: { afterCreate },
    userParams: { statementTimeout },
  };
  return openKnex(config, options, SQLITE_DRIVERS[driver]);
}
