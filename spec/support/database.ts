import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import createKnex, { type Knex } from 'knex';
import { insertRows, type Rows } from '../../db/insert-rows.js';
import { grantMinimum, role } from './role.js';

const server = process.env.LINKAGE_TEST_DB;

export const dialect = dialectOf(server);

/** What opens SQLite files. Two drivers in one process would break each other's locks. */
export const driver = (process.env.LINKAGE_TEST_DRIVER ?? 'sqlite3') as
  | 'sqlite3'
  | 'better-sqlite3';

/** The host and port of a PgBouncer in front of the server, through which the API then connects. */
export const pooler = process.env.LINKAGE_TEST_POOLER;

if ((role || pooler) && dialect !== 'postgres') {
  throw new Error('LINKAGE_TEST_ROLE and LINKAGE_TEST_POOLER need a postgres:// LINKAGE_TEST_DB.');
}

function dialectOf(url: string | undefined) {
  if (!url) return 'sqlite';
  if (/^postgres(ql)?:\/\//.test(url)) return 'postgres';
  if (url.startsWith('mysql://')) return 'mysql';
  throw new Error('LINKAGE_TEST_DB must be a postgres:// or mysql:// URL, or unset for SQLite.');
}

/** Picks the value for the database under test. */
export function byDialect<T>(values: Record<typeof dialect, T>): T {
  return values[dialect];
}

const SQLITE_SETTINGS = `pragma busy_timeout = 10000; pragma journal_mode = wal;
                         pragma synchronous = off; pragma foreign_keys = on`;

type Step = (knex: Knex, db: Database) => unknown;

/** A scratch database on the dialect that LINKAGE_TEST_DB selects. */
export class Database {
  readonly name = `linkage_test_${randomBytes(6).toString('hex')}`;
  /** What `connect()` and child processes take: a URL, or the path of the SQLite file. */
  readonly url = server ? withDatabase(server, this.name) : join(tmpdir(), `${this.name}.sqlite`);
  /** A connection of the spec's own, so it sees only what the API has committed. */
  readonly knex: Knex;
  readonly #pools: Knex[] = [];
  readonly #password = randomBytes(12).toString('hex');

  constructor(config: Knex.Config = {}) {
    const pool = dialect === 'sqlite' ? { pool: startingWith(SQLITE_SETTINGS) } : {};
    this.knex = this.open({ ...pool, ...config });
  }

  /** A Knex instance as an application would make it, with Knex's defaults. */
  open(config: Knex.Config = {}): Knex {
    return this.adopt(plainKnex(this.url, config));
  }

  /** Lets the API in to the tables that there are now, and returns the URL that it connects to. */
  async admit(): Promise<string> {
    if (!role && !pooler) return this.url;
    const url = new URL(this.url);
    if (pooler) url.host = pooler;
    if (role) {
      // Not `this.knex`, which may map names.
      const knex = plainKnex(this.url);
      await knex
        .transaction((granting) => grantMinimum(granting, this.name))
        .finally(() => knex.destroy());
      Object.assign(url, { username: this.name, password: this.#password });
    }
    return url.href;
  }

  /** Has `knex` destroyed before the database is dropped. */
  adopt(knex: Knex): Knex {
    this.#pools.push(knex);
    return knex;
  }

  /** The rows of a plain SQL statement. */
  async sql(text: string, bindings: readonly Knex.RawBinding[] = []): Promise<any[]> {
    const result = await this.knex.raw(text, bindings);
    return byDialect({ sqlite: result, postgres: result.rows, mysql: result[0] });
  }

  async create() {
    if (dialect === 'postgres') await onServer(`create database ${this.name}`);
    if (role) await onServer(`create role ${this.name} login password '${this.#password}'`);
    if (dialect === 'mysql') await onServer(`create database ${this.name} character set utf8mb4`);
    return this;
  }

  /** Deletes the rows of every table but Knex's own. */
  async empty() {
    const listed = await this.sql(
      byDialect({
        sqlite: `select name from sqlite_master where type = 'table' and name not like 'sqlite%'`,
        postgres: `select tablename as name from pg_tables where schemaname = 'public'`,
        mysql: `select table_name as name from information_schema.tables
                where table_schema = database() and table_type = 'BASE TABLE'`,
      }),
    );
    const tables = listed.map(({ name }) => name).filter((name) => !name.startsWith('knex_'));
    const connection = await this.knex.client.acquireConnection();
    const run = (sql: string, ...names: string[]) =>
      this.knex.raw(sql, names).connection(connection);
    const [unchecked, checked] = byDialect({
      sqlite: ['pragma foreign_keys = off', 'pragma foreign_keys = on'],
      postgres: ['set session_replication_role = replica', 'reset session_replication_role'],
      mysql: ['set foreign_key_checks = 0', 'set foreign_key_checks = 1'],
    });
    try {
      await run(unchecked);
      await run('begin');
      for (const table of tables) await run('delete from ??', table);
      await run('commit');
    } finally {
      await run(checked);
      await this.knex.client.releaseConnection(connection);
    }
  }

  async drop() {
    await Promise.all(this.#pools.map((knex) => knex.destroy()));
    if (dialect === 'postgres') {
      await onServer(`drop database if exists ${this.name} with (force)`);
      if (role) await onServer(`drop role if exists ${this.name}`);
      return;
    }
    if (dialect === 'mysql') return onServer(`drop database if exists ${this.name}`);
    for (const suffix of ['', '-wal', '-shm']) await rm(this.url + suffix, { force: true });
  }
}

/**
 * Gives the enclosing `describe` a database of its own. `setUp` runs once. If there is a `seed`,
 * every test starts from its rows and no others.
 */
export function useDatabase(setUp?: Step, seed?: Rows | Step, db = new Database()): Database {
  before('create the database', async () => {
    await db.create();
    await setUp?.(db.knex, db);
  });
  if (seed) {
    beforeEach('seed the database', async () => {
      await db.empty();
      if (typeof seed === 'function') await seed(db.knex, db);
      else await db.knex.transaction((transaction) => insertRows(transaction, seed));
    });
  }
  after('drop the database', () => db.drop());
  return db;
}

/** Skips the enclosing `describe` on the other databases. Call it first. */
export function onlyOn(...dialects: (typeof dialect)[]) {
  before(function () {
    if (!dialects.includes(dialect)) this.skip();
  });
}

function plainKnex(url: string, config: Knex.Config = {}) {
  return createKnex({
    client: byDialect({ sqlite: driver, postgres: 'pg', mysql: 'mysql2' }),
    connection: dialect === 'sqlite' ? { filename: url } : url,
    useNullAsDefault: dialect === 'sqlite',
    ...config,
  });
}

/** Knex's options for a pool whose connections each start with `statement`. */
export function startingWith(statement: string) {
  const afterCreate = (connection, done) => {
    const proceed = (error) => done(error, connection);
    if (dialect !== 'sqlite') connection.query(statement, proceed);
    else if (driver === 'sqlite3') connection.exec(statement, proceed);
    else done(null, connection.exec(statement));
  };
  return { afterCreate };
}

function withDatabase(url: string, name: string) {
  return Object.assign(new URL(url), { pathname: `/${name}` }).href;
}

async function onServer(sql: string) {
  const knex = plainKnex(server!);
  try {
    await knex.raw(sql);
  } finally {
    await knex.destroy();
  }
}
