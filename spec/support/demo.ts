import type { Knex } from 'knex';
import { loadBookmarks, loadFixtures } from '../../db/fixtures.js';
import { demoResources, prepareDemo } from '../../db/index.js';
import { useDatabase } from './database.js';
import { type ServerOptions, useApi } from './server.js';

interface DemoOptions extends Partial<ServerOptions> {
  /** Puts the fixtures back before every test. */
  reseed?: boolean;
}

export async function seedDemo(knex: Knex) {
  await loadFixtures(knex);
  await loadBookmarks(knex);
}

/** The demo blog, served for the enclosing `describe`. */
export function useDemo({ reseed = false, ...options }: DemoOptions = {}) {
  const db = useDatabase(prepareDemo, reseed ? (knex) => knex.transaction(seedDemo) : undefined);
  return useApi(db, { resources: demoResources, ...options });
}
