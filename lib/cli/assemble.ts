import type { Knex } from 'knex';
import { isObject } from '../collections.js';
import { type Api, type ApiOptions, createApi } from '../index.js';
import { buildResources } from '../introspect/models.js';
import { type Survey, survey } from '../introspect/survey.js';
import { withKnownCatalog } from '../schema/known-catalog.js';
import type { ApiFlags, SelectionFlags, ServerFlags } from './arguments.js';
import { type Config, introspectOptions, loadConfig } from './config.js';
import { openDatabase, targetOf } from './database.js';
import { FEATURES } from './features.js';
import { asWarning, requireTypes, summaryOf } from './summary.js';

const READ_ONLY = 'This server is read-only. Start it with --write to allow changes.';

type Flags = SelectionFlags & ApiFlags & { cors?: ServerFlags['cors'] };

interface Discovery {
  readonly knex: Knex;
  readonly config: Config;
  /** Undefined if the configuration lists the resources. */
  readonly found: Survey | undefined;
}

export interface Assembly {
  readonly api: Api;
  readonly options: ApiOptions;
  /** What the user should know before relying on the API. */
  readonly notes: readonly string[];
}

/** The API that a command line describes. Flags win over the configuration module. */
export async function assemble(database: string | undefined, flags: Flags): Promise<Assembly> {
  const discovery = await discover(database, flags);
  const { found } = discovery;
  if (found) requireTypes(found);
  const { api, options, warnings } = await apiOf(discovery, flags);
  return {
    api,
    options,
    notes: found ? await summaryOf(found, warnings) : warnings.map(asWarning),
  };
}

export async function discover(database: string | undefined, flags: Flags): Promise<Discovery> {
  const config = await loadConfig(flags.config);
  const fixed = typeof config.api === 'function' ? {} : config.api;
  const options = introspectOptions(flags, config);
  if (fixed.resources && Object.keys(options).length > 0) {
    throw new Error(
      `${flags.config} lists the resources, so flags cannot choose the tables or their keys.`,
    );
  }
  if (fixed.knex && (database || flags.driver)) {
    const named = database ? 'database' : 'driver';
    throw new Error(`${flags.config} sets "knex", so the command cannot name a ${named} too.`);
  }
  const connectOptions = { readOnly: !flags.write, driver: flags.driver };
  const knex = fixed.knex ?? (await openDatabase(targetOf(database), connectOptions));
  return { knex, config, found: fixed.resources ? undefined : await survey(knex, options) };
}

export async function apiOf({ knex, config, found }: Discovery, flags: Flags) {
  const resources = found ? buildResources(found) : [];
  // The function may run migrations, after which the catalog has to be read again.
  let catalog = found?.catalog;
  const forget = () => (catalog = undefined);
  knex.on('query', forget);
  const given =
    typeof config.api === 'function' ? await config.api({ knex, resources }) : config.api;
  knex.off('query', forget);
  if (!isObject(given as unknown))
    throw new Error(`The function in ${flags.config} must return options.`);

  const warnings: string[] = [];
  const options: ApiOptions = {
    knex,
    resources,
    ...FEATURES,
    onWarning: (message) => warnings.push(message),
    ...given,
    ...(flags.baseUrl && { baseUrl: flags.baseUrl }),
    ...(flags.replica !== undefined && {
      replica: await openDatabase(flags.replica, { readOnly: true, driver: flags.driver }),
    }),
    ...(flags.cors && { cors: flags.cors }),
    ...(!flags.write && { readOnly: READ_ONLY }),
  };
  const api = await createApi(catalog ? withKnownCatalog(options, catalog) : options);
  return { api, options, warnings };
}
