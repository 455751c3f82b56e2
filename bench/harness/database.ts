import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Knex } from 'knex';
import { connect } from '../../lib/index.js';

export const dialects = { sqlite: 'SQLite', postgres: 'PostgreSQL', mariadb: 'MariaDB' };
export type Dialect = keyof typeof dialects;

/** What a server is told of its database. Only the comparison's servers also run on MariaDB. */
export interface Location<Known extends Dialect = 'sqlite' | 'postgres'> {
  readonly dialect: Known;
  /** A URL, or the path of the SQLite file. */
  readonly url: string;
}

const versions = {
  sqlite: 'sqlite_version()',
  postgres: `current_setting('server_version')`,
  mariadb: 'version()',
};

const live = new Set<Scratch>();

// A signal may come twice, from the terminal and from npm.
let removal: Promise<unknown> | undefined;
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, async () => {
    await (removal ??= Promise.allSettled([...live].map((scratch) => scratch.remove())));
    process.exit(1);
  });
}

/** An empty database that lasts until it is disposed of. SQLite's is in WAL mode once it is used. */
export class Scratch {
  readonly #name = `linkage_bench_${randomBytes(6).toString('hex')}`;
  readonly location: Location<Dialect>;
  /** The benchmark's own connection, for loading and checking. */
  readonly knex: Knex;

  private constructor(
    readonly dialect: Dialect,
    private readonly server: string,
  ) {
    const url =
      dialect === 'sqlite'
        ? join(tmpdir(), `${this.#name}.sqlite`)
        : Object.assign(new URL(server), { pathname: `/${this.#name}` }).href;
    this.location = { dialect, url };
    this.knex = connect(url, { synchronous: 'OFF', poolSize: 1 });
  }

  /** `server` is the URL of any database on the server. SQLite has no use for it. */
  static async create(dialect: Dialect, server: string): Promise<Scratch> {
    const scratch = new Scratch(dialect, server);
    if (dialect !== 'sqlite') await scratch.#onServer('create database ??');
    live.add(scratch);
    return scratch;
  }

  async version(): Promise<string> {
    const sql = versions[this.dialect];
    const { version } = await this.knex.first(this.knex.raw(`${sql} as version`));
    return `${dialects[this.dialect]} ${version.split(/[ -]/)[0]}`;
  }

  async [Symbol.asyncDispose]() {
    await this.knex.destroy();
    await this.remove();
  }

  /** Waits for no connection. */
  async remove(): Promise<void> {
    live.delete(this);
    if (this.dialect === 'postgres')
      return this.#onServer('drop database if exists ?? with (force)');
    if (this.dialect === 'mariadb') return this.#onServer('drop database if exists ??');
    for (const suffix of ['', '-wal', '-shm'])
      await rm(this.location.url + suffix, { force: true });
  }

  async #onServer(sql: string): Promise<void> {
    const knex = connect(this.server);
    try {
      await knex.raw(sql, [this.#name]);
    } catch (cause) {
      const advice = `Name a server with --${this.dialect}, or leave it out with --databases sqlite.`;
      const refusal = `${dialects[this.dialect]} refused: ${(cause as Error).message}`;
      throw new Error(`${refusal}\n${advice}`, { cause });
    } finally {
      await knex.destroy();
    }
  }
}
