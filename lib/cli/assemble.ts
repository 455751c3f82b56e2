import { isObject } from '../collections.js';
import { type ApiOptions, createApi, introspect } from '../index.js';
import type { ApiFlags, SelectionFlags, ServerFlags } from './arguments.js';
import { loadConfig } from './config.js';
import { openDatabase, targetOf } from './database.js';
import { FEATURES } from './features.js';
import { asWarning, introspectOptions, notesOf } from './findings.js';

const READ_ONLY = 'This server is read-only. Start it with --write to allow changes.';

export interface Assembly {
  readonly api: Awaited<ReturnType<typeof createApi>>;
  readonly options: ApiOptions;
  /** What the user should know before relying on the API. */
  readonly notes: readonly string[];
}

type Flags = SelectionFlags & ApiFlags & { cors?: ServerFlags['cors'] };

/** The API that a command line describes. Flags win over the configuration module. */
export async function assemble(database: string | undefined, flags: Flags): Promise<Assembly> {
  const config = flags.config === undefined ? {} : await loadConfig(flags.config);
  const fixed = typeof config === 'function' ? {} : config;
  if (fixed.resources && (flags.tables ?? flags.exclude ?? flags.schema)) {
    throw new Error(`${flags.config} lists the resources, so flags cannot choose the tables.`);
  }
  if (fixed.knex && (database || flags.driver)) {
    const named = database ? 'database' : 'driver';
    throw new Error(`${flags.config} sets "knex", so the command cannot name a ${named} too.`);
  }

  const connectOptions = { readOnly: !flags.write, driver: flags.driver };
  const knex = fixed.knex ?? (await openDatabase(targetOf(database), connectOptions));
  const found = fixed.resources ? undefined : await introspect(knex, introspectOptions(flags));
  const notes = found ? notesOf(found, found.resources.length) : [];
  const resources = found?.resources ?? [];
  const given = typeof config === 'function' ? await config({ knex, resources }) : config;
  if (!isObject(given as unknown))
    throw new Error(`The function in ${flags.config} must return options.`);

  const options: ApiOptions = {
    knex,
    resources,
    ...FEATURES,
    onWarning: (message) => notes.push(asWarning(message)),
    ...given,
    ...(flags.baseUrl && { baseUrl: flags.baseUrl }),
    ...(flags.cors && { cors: flags.cors }),
    ...(!flags.write && { readOnly: READ_ONLY }),
  };
  return { api: await createApi(options), options, notes };
}
