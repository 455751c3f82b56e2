import type { Knex } from 'knex';
import type { Resource } from '../options.js';
import { columnsOf } from './links.js';
import { buildResources } from './models.js';
import { checkIntrospectOptions, type IntrospectOptions } from './options.js';
import { faultsOf, survey } from './survey.js';
import { placeOf } from './tables.js';

export type { IntrospectOptions };

export interface Introspection {
  /** Ready for `createApi`. */
  resources: Resource[];
  /** The tables and views that cannot be served. Those that the options rule out are not listed. */
  leftOut: { table: string; reason: string }[];
  warnings: string[];
}

/** Builds ordinary Objection models, and their relations, from a database's catalog. */
export async function introspect(
  knex: Knex,
  options: IntrospectOptions = {},
): Promise<Introspection> {
  // A caller may pass its own settings along with the options that choose tables.
  const { infer, links, resourceTables, joinTables, keys, stripPrefixes } = options;
  checkIntrospectOptions(
    { infer, links, resourceTables, joinTables, keys, stripPrefixes },
    'introspect',
  );
  const found = await survey(knex, options);
  const unindexed = found.missingIndexes.map(
    ({ link, statement }) =>
      `The foreign key ${placeOf(link.child, columnsOf(link))} has no index. To add one: ${statement}`,
  );
  return {
    resources: buildResources(found),
    leftOut: found.leftOut,
    warnings: [...faultsOf(found), ...unindexed],
  };
}
