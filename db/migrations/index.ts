import type { Knex } from 'knex';
import { loadBookmarks, loadFixtures } from '../fixtures.js';
import * as articles from './articles.js';
import * as bookmarks from './bookmarks.js';
import * as people from './people.js';
import * as readingLists from './reading-lists.js';

/** Stored demos have run these by name: add new ones at the end, and change none. */
const migrations: Record<string, Knex.Migration> = {
  people,
  articles,
  'reading-lists': readingLists,
  // As a migration it runs once, all or nothing, so deleted rows stay deleted.
  fixtures: { up: loadFixtures, down: async () => {} },
  bookmarks,
  'bookmark-fixtures': { up: loadBookmarks, down: async () => {} },
};

/** Imported rather than found on disk, so that it works from source and from the build alike. */
export const migrationSource: Knex.MigrationSource<string> = {
  getMigrations: async () => Object.keys(migrations),
  getMigrationName: (name) => name,
  getMigration: async (name) => migrations[name]!,
};
