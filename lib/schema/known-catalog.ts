import type { Knex } from 'knex';
import type { Table } from '../dialects/catalog.js';
import type { Dialect } from '../dialects/dialect.js';
import type { ApiOptions } from '../options.js';

/** A catalog as it was read, for the connected role. */
export interface KnownCatalog {
  readonly knex: Knex;
  readonly schemas: readonly string[];
  readonly tables: readonly Table[];
}

const KNOWN = Symbol('catalog');

/** For a caller that has just read the catalog, and knows that nothing has changed it since. */
export function withKnownCatalog(options: ApiOptions, known: KnownCatalog): ApiOptions {
  return Object.assign({ [KNOWN]: known }, options);
}

export async function catalogFor(
  options: ApiOptions & { [KNOWN]?: KnownCatalog },
  dialect: Dialect,
  schemas: readonly string[],
): Promise<readonly Table[]> {
  const { knex, runAs, [KNOWN]: known } = options;
  const isEnough =
    known?.knex === knex && !runAs && schemas.every((schema) => known.schemas.includes(schema));
  return isEnough ? known.tables : dialect.readCatalog(knex, schemas, runAs !== undefined);
}
