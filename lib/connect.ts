import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import createKnex, { type Knex } from 'knex';
import type { Database } from 'sqlite3';
import type { ConnectOptions } from './options.js';

type Done = (error: Error | null) => void;

/** A Knex instance with safe settings, for a SQLite file or a `postgres://` or `mysql://` URL. */
export function connect(target: string, options: ConnectOptions = {}): Knex {
  const scheme = /^([a-z][a-z\d+]*):\/\//i.exec(target)?.[1]?.toLowerCase();
  const configure = configurers.get(scheme);
  if (!configure) {
    throw new Error(`Cannot connect to a ${scheme}:// URL. Use postgres://, mysql:// or a path.`);
  }
  const config = configure(target, options);
  requireDriver(config.client as string);
  return createKnex({
    ...config,
    acquireConnectionTimeout: options.acquireTimeout ?? 10_000,
    // Errors then carry no values, and failures to connect reach the caller instead of the console.
    compileSqlOnError: false,
    log: { warn() {} },
  });
}

const configurers = new Map([
  [undefined, sqlite],
  ['postgres', postgres],
  ['postgresql', postgres],
  ['mysql', mysql],
  ['mariadb', mysql],
]);

function requireDriver(name: string): void {
  try {
    createRequire(createRequire(import.meta.url).resolve('knex')).resolve(name);
  } catch {
    throw new Error(`The database driver "${name}" is not installed. Run: npm install ${name}`);
  }
}

function sqlite(filename: string, options: ConnectOptions): Knex.Config {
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
  return {
    client: 'sqlite3',
    connection: { filename },
    useNullAsDefault: true,
    pool: { afterCreate: (database: Database, done: Done) => database.exec(setUp, done) },
    userParams: { statementTimeout },
  } as Knex.Config;
}

function postgres(url: string, options: ConnectOptions): Knex.Config {
  const { searchPath, poolSize = 10, statementTimeout } = options;
  return {
    client: 'pg',
    connection: { connectionString: url, statement_timeout: statementTimeout },
    searchPath: searchPath && [...searchPath],
    pool: {
      min: 0,
      max: poolSize,
      // Defaults such as now() then fill columns that have no zone with UTC. JIT would spend
      // seconds compiling a filter with many subqueries, and no timeout can interrupt it.
      afterCreate: (client: { query(text: string, done: Done): void }, done: Done) =>
        client.query(`set time zone 'UTC'; set jit = off`, done),
    },
  };
}

function mysql(url: string, { poolSize = 10, statementTimeout }: ConnectOptions): Knex.Config {
  const settings = [`time_zone = '+00:00'`];
  if (statementTimeout) {
    // Each server reads only its own kind of comment; MariaDB skips versions from 5.7 on.
    const [seconds, milliseconds] = [statementTimeout / 1000, Math.ceil(statementTimeout)];
    settings.push(`/*M! , max_statement_time = ${seconds} */`);
    settings.push(`/*!50708 , max_execution_time = ${milliseconds} */`);
  }
  return {
    client: 'mysql2',
    connection: {
      uri: url.replace(/^mariadb:/i, 'mysql:'),
      timezone: 'Z',
      supportBigNumbers: true,
    },
    pool: {
      min: 0,
      max: poolSize,
      afterCreate: (connection: { query(text: string, done: Done): void }, done: Done) =>
        connection.query(`set ${settings.join(' ')}`, done),
    },
  };
}
