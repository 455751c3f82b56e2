import type { Knex } from 'knex';
import { loadFixtures } from '../fixtures.js';
import * as articles from './articles.js';
import * as people from './people.js';
import * as readingLists from './reading-lists.js';

const migrations: Record<string, Knex.Migration> = {
  people,
  articles,
  'reading-lists': readingLists,
  // As a migration it runs once, all or nothing, so deleted rows stay deleted. Keep it last.
  fixtures: { up: loadFixtures, down: async () => {} },
};

/** Imported rather than found on disk, so that it works from source and from the build alike. */
export const migrationSource: Knex.MigrationSource<string> = {
  getMigrations: async () => Object.keys(migrations),
  getMigrationName: (name) => name,
  getMigration: async (name) => migrations[name]!,
};
