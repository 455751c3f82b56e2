import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Knex } from 'knex';
import { connect } from '../../lib/index.js';

export const dialects = { sqlite: 'SQLite', postgres: 'PostgreSQL' };
export type Dialect = keyof typeof dialects;

/** What a server is told of its database. */
export interface Location {
  readonly dialect: Dialect;
  /** A URL, or the path of the SQLite file. */
  readonly url: string;
}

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
  readonly location: Location;
  /** The benchmark's own connection, for loading and checking. */
  readonly knex: Knex;

  private constructor(
    readonly dialect: Dialect,
    private readonly postgres: string,
  ) {
    const url =
      dialect === 'sqlite'
        ? join(tmpdir(), `${this.#name}.sqlite`)
        : Object.assign(new URL(postgres), { pathname: `/${this.#name}` }).href;
    this.location = { dialect, url };
    this.knex = connect(url, { synchronous: 'OFF', poolSize: 1 });
  }

  /** `postgres` is the URL of any database on the server. */
  static async create(dialect: Dialect, postgres: string): Promise<Scratch> {
    const scratch = new Scratch(dialect, postgres);
    if (dialect === 'postgres') await scratch.#onServer('create database ??');
    live.add(scratch);
    return scratch;
  }

  async version(): Promise<string> {
    const sql =
      this.dialect === 'sqlite' ? 'sqlite_version()' : `current_setting('server_version')`;
    const { version } = await this.knex.first(this.knex.raw(`${sql} as version`));
    return `${dialects[this.dialect]} ${version.split(' ')[0]}`;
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
    for (const suffix of ['', '-wal', '-shm'])
      await rm(this.location.url + suffix, { force: true });
  }

  async #onServer(sql: string): Promise<void> {
    const knex = connect(this.postgres);
    try {
      await knex.raw(sql, [this.#name]);
    } catch (cause) {
      const advice = 'Name a server with --postgres, or leave it out with --databases sqlite.';
      throw new Error(`PostgreSQL refused: ${(cause as Error).message}\n${advice}`, { cause });
    } finally {
      await knex.destroy();
    }
  }
}
