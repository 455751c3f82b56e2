import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Knex } from 'knex';
import type { Database } from 'sqlite3';
import type { ConnectOptions } from '../../options.js';
import { openKnex } from '../open-knex.js';

export function connectToSqlite(filename: string, options: ConnectOptions): Knex {
  const { create = true, readOnly = false, synchronous = 'FULL', statementTimeout } = options;
  if (!['FULL', 'NORMAL', 'OFF'].includes(synchronous)) {
    throw new Error('The option "synchronous" must be FULL, NORMAL or OFF.');
  }
  const isNew = filename !== ':memory:' && !existsSync(filename);
  if (isNew && (!create || readOnly || !existsSync(dirname(resolve(filename))))) {
    throw new Error(`There is no database file at ${filename}.`);
  }
  const pragmas = [
    'foreign_keys = ON',
    `synchronous = ${synchronous}`,
    // The journal mode is stored in the file, so an existing file keeps its own.
    ...(isNew ? ['journal_mode = WAL'] : []),
    ...(readOnly ? ['query_only = ON'] : []),
  ];
  const setUp = pragmas.map((pragma) => `PRAGMA ${pragma};`).join('');
  const afterCreate = (database: Database, done: () => void) => database.exec(setUp, done);
  const config = {
    client: 'sqlite3',
    connection: { filename },
    useNullAsDefault: true,
    pool: { afterCreate },
    userParams: { statementTimeout },
  };
  return openKnex(config, options);
}
