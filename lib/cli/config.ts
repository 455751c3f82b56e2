import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Knex } from 'knex';
import { isObject } from '../collections.js';
import type { ApiOptions, Resource } from '../options.js';

type Options = Partial<ApiOptions>;

/** A function gets what introspection found, to adjust it. */
export type Config =
  | Options
  | ((found: { knex: Knex; resources: Resource[] }) => Options | Promise<Options>);

export async function loadConfig(file: string): Promise<Config> {
  if (!existsSync(file)) throw new Error(`There is no configuration file at ${file}.`);
  const module = (await import(pathToFileURL(file).href).catch((error: Error) => {
    throw new Error(`Cannot load ${file}: ${error.message}`);
  })) as { default?: unknown };
  if (isObject(module.default) || typeof module.default === 'function') {
    return module.default as Config;
  }
  throw new Error(`The default export of ${file} must be the options of createApi, or a function.`);
}
