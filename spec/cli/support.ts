import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { runSql } from '../introspect/support.js';
import { Client, useDatabase } from '../support/index.js';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));

/** For tests that start several processes on a busy machine. */
export const PATIENCE = 120_000;

type Env = Record<string, string>;

/** A program run from source, and a client of it once it listens. */
export class Program extends Client {
  stdout = '';
  stderr = '';
  readonly exitCode: Promise<number | null>;
  readonly #child;

  constructor(args: string[], env: Env = {}, script = join(checkout, 'lib/cli/bin.ts')) {
    super();
    this.#child = spawn(process.execPath, ['--import=tsx', script, ...args], {
      cwd: checkout,
      env: { ...process.env, DATABASE_URL: undefined, LINKAGE_TOKEN: undefined, PORT: '0', ...env },
    });
    this.#child.stdout.on('data', (chunk) => (this.stdout += chunk));
    this.#child.stderr.on('data', (chunk) => (this.stderr += chunk));
    this.exitCode = once(this.#child, 'close').then(([code]) => code);
    running.add(this);
  }

  /** The first match in its output, as soon as there is one. */
  async prints(pattern: RegExp) {
    for (let hasEnded = false; ;) {
      const match = pattern.exec(this.stdout + this.stderr);
      if (match) return match[0];
      if (hasEnded) throw new Error(`It ended without printing ${pattern}:\n${this.stderr}`);
      hasEnded = await Promise.race([this.exitCode.then(() => true), setTimeout(10, false)]);
    }
  }

  async listening() {
    this.url = await this.prints(/(?<= at )http:\S+(?=\/\n)/);
    return this;
  }

  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.#child.kill(signal);
    return this.exitCode;
  }
}

const running = new Set<Program>();

export const serve = (args: string[], env?: Env) =>
  new Program(['serve', ...args], env).listening();

/** Runs `linkage` to a successful end. */
export async function linkage(args: string[], env?: Env) {
  const program = new Program(args, env);
  expect(await program.exitCode, program.stderr).to.equal(0);
  return program;
}

/** Expects `linkage` to fail with one line, and returns it. */
export async function failure(args: string[], env?: Env) {
  const program = new Program(args, env);
  expect(await program.exitCode, program.stderr).to.equal(1);
  expect(program.stdout).to.equal('');
  expect(program.stderr).to.match(/^error: .+\n$/);
  return program.stderr.slice('error: '.length, -1);
}

/** A temporary folder. When the enclosing `describe` ends it goes, and so does every program. */
export function useFolder() {
  let folder: string;
  before(() => void (folder = mkdtempSync(join(tmpdir(), 'linkage-cli-'))));
  after(async () => {
    await Promise.all([...running].map((program) => program.stop('SIGKILL')));
    running.clear();
    if (folder) rmSync(folder, { recursive: true });
  });
  return (...names: string[]) => join(folder, ...names);
}

export function useShop() {
  return useDatabase((_, db) =>
    runSql(
      db,
      `create table makers (id serial primary key, name varchar(20), pin varchar(4));
       create table products (id serial primary key, unit_price int, maker_id int, foreign key (maker_id) references makers (id));
       create table log (line varchar(20));
       insert into makers (name, pin) values ('Acme', '1234');
       insert into products (unit_price, maker_id) values (5, 1)`,
    ),
  );
}
