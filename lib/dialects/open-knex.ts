import createKnex, { type Knex } from 'knex';
import type { ConnectOptions } from '../options.js';

/** Knex both logs and throws this, followed by the cause, when a driver does not load. */
const DRIVER_FAILED = /^Knex: run\n.*\n/;

/** Adds what is the same for every database. `versions` are the driver's, if not any will do. */
export function openKnex(
  config: Knex.Config & { client: string },
  options: ConnectOptions,
  versions?: string,
): Knex {
  try {
    return createKnex({
      ...config,
      acquireConnectionTimeout: options.acquireTimeout ?? 10_000,
      // Errors then carry no values, and failures to connect reach the caller instead of the console.
      compileSqlOnError: false,
      log: { warn() {}, error: (message) => DRIVER_FAILED.test(message) || console.error(message) },
    });
  } catch (error) {
    const { message } = error as Error;
    if (!DRIVER_FAILED.test(message)) throw error;
    const [cause] = message.replace(DRIVER_FAILED, '').split('\n');
    const problem = cause!.startsWith(`Cannot find module '${config.client}'`)
      ? `is not installed. Run: npm install ${config.client}${versions ? `@${versions}` : ''}`
      : `cannot be loaded: ${cause}`;
    throw new Error(`The database driver "${config.client}" ${problem}`, { cause: error });
  }
}
