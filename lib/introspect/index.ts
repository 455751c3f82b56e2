import type { Knex } from 'knex';
import type { Resource } from '../options.js';
import { buildResources } from './models.js';
import type { IntrospectOptions } from './selection.js';
import { type Findings, survey } from './survey.js';

export type { IntrospectOptions };

export interface Introspection extends Findings {
  /** Ready for `createApi`. */
  resources: Resource[];
}

/** Builds ordinary Objection models, and their relations, from a database's catalog. */
export async function introspect(
  knex: Knex,
  options: IntrospectOptions = {},
): Promise<Introspection> {
  const { blueprints, ...findings } = await survey(knex, options);
  return { resources: buildResources(blueprints), ...findings };
}
