import { createRequire } from 'node:module';
import createKnex, { type Knex } from 'knex';
import type { ConnectOptions } from '../options.js';

/** Adds what is the same for every database. */
export function openKnex(config: Knex.Config & { client: string }, options: ConnectOptions): Knex {
  requireDriver(config.client);
  return createKnex({
    ...config,
    acquireConnectionTimeout: options.acquireTimeout ?? 10_000,
    // Errors then carry no values, and failures to connect reach the caller instead of the console.
    compileSqlOnError: false,
    log: { warn() {} },
  });
}

function requireDriver(name: string): void {
  try {
    createRequire(createRequire(import.meta.url).resolve('knex')).resolve(name);
  } catch {
    throw new Error(`The database driver "${name}" is not installed. Run: npm install ${name}`);
  }
}
