import { sep } from 'node:path';
import createKnex, { type Knex } from 'knex';
import type { ConnectOptions } from '../options.js';
import { loadDriver } from '../orm/connections.js';

/** Adds what is the same for every database. `versions` are the driver's, if not any will do. */
export function openKnex(
  config: Knex.Config & { client: string },
  options: ConnectOptions,
  versions?: string,
): Knex {
  requireDriver(config.client, versions);
  return createKnex({
    ...config,
    acquireConnectionTimeout: options.acquireTimeout ?? 10_000,
    // Errors then carry no values, and failures to connect reach the caller instead of the console.
    compileSqlOnError: false,
    log: { warn() {}, error: (message) => console.error(message) },
  });
}

function requireDriver(name: string, versions: string | undefined): void {
  try {
    loadDriver(name);
  } catch (cause) {
    const { code, message, requireStack = [] } = cause as LoadError;
    const wasEntered = requireStack.some((file) =>
      file.includes(['node_modules', name, ''].join(sep)),
    );
    const problem =
      code === 'MODULE_NOT_FOUND' && !wasEntered
        ? `is not installed. Run: npm install ${name}${versions ? `@${versions}` : ''}`
        : `cannot be loaded: ${message.split('\n')[0]}`;
    throw new Error(`The database driver "${name}" ${problem}`, { cause });
  }
}

type LoadError = Error & { code?: string; requireStack?: string[] };
