import type { Knex } from 'knex';
import { migrationSource } from './migrations/index.js';

export { demoResources } from './resources.js';

/** Brings the demo's tables up to date, and fills them the first time. */
export async function prepareDemo(knex: Knex): Promise<void> {
  await knex.migrate.latest({ migrationSource });
}
