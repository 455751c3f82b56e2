import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Knex } from 'knex';
import { isObject } from '../collections.js';
import { checkIntrospectOptions, type IntrospectOptions } from '../introspect/options.js';
import type { ApiOptions, Resource } from '../options.js';
import type { SelectionFlags } from './arguments.js';

type Options = Partial<ApiOptions>;

export interface Config {
  /** A function gets what introspection found, to adjust it. */
  readonly api:
    | Options
    | ((found: { knex: Knex; resources: Resource[] }) => Options | Promise<Options>);
  readonly introspect: IntrospectOptions;
}

export async function loadConfig(file: string | undefined): Promise<Config> {
  if (file === undefined) return { api: {}, introspect: {} };
  if (!existsSync(file)) throw new Error(`There is no configuration file at ${file}.`);
  const module = (await import(pathToFileURL(file).href).catch((error: Error) => {
    throw new Error(`Cannot load ${file}: ${error.message}`);
  })) as { default?: unknown; introspect?: unknown };
  const { default: given = module.introspect && {} } = module;
  const checked = (introspect = module.introspect ?? {}) =>
    checkIntrospectOptions(introspect, `"introspect" in ${file}`);
  if (typeof given === 'function') return { api: given as Config['api'], introspect: checked() };
  if (isObject(given)) {
    const { introspect, ...api } = given;
    return { api, introspect: checked(introspect ?? undefined) };
  }
  throw new Error(`The default export of ${file} must be the options of createApi, or a function.`);
}

/** Only those that are set. Flags add to the module's links and keys, and replace the rest. */
export function introspectOptions(
  flags: SelectionFlags,
  { introspect }: Config,
): IntrospectOptions {
  const flagged: IntrospectOptions = {
    tables: flags.tables,
    exclude: flags.exclude,
    schemas: flags.schema,
    infer: flags.infer,
    links: flags.link && { ...introspect.links, ...flags.link },
    resourceTables: flags.resource,
    joinTables: flags.join,
    keys: flags.key && { ...introspect.keys, ...flags.key },
    stripPrefixes: flags.stripPrefix,
  };
  const set = Object.entries(flagged).filter(([, value]) => value !== undefined);
  return { ...introspect, ...Object.fromEntries(set) };
}
