import type { Knex } from 'knex';
import articleTags from '../fixtures/article-tags.json' with { type: 'json' };
import articles from '../fixtures/articles.json' with { type: 'json' };
import comments from '../fixtures/comments.json' with { type: 'json' };
import follows from '../fixtures/follows.json' with { type: 'json' };
import people from '../fixtures/people.json' with { type: 'json' };
import profiles from '../fixtures/profiles.json' with { type: 'json' };
import readingListEntries from '../fixtures/reading-list-entries.json' with { type: 'json' };
import readingLists from '../fixtures/reading-lists.json' with { type: 'json' };
import tags from '../fixtures/tags.json' with { type: 'json' };
import { insertRows, type Rows } from './insert-rows.js';

const fixtures: Rows = {
  people,
  profiles,
  follows,
  articles,
  comments,
  tags,
  article_tags: articleTags,
  reading_lists: readingLists,
  reading_list_entries: readingListEntries,
};

export async function loadFixtures(knex: Knex): Promise<void> {
  for (const [table, rows] of Object.entries(fixtures)) {
    await insertRows(knex, { [table]: rows.map((row) => toStored(knex, row)) });
  }
}

function toStored(knex: Knex, row: object): object {
  const entries = Object.entries(row).map(([column, value]) => {
    if (value === null) return [column, null];
    if (typeof value === 'object') return [column, JSON.stringify(value)];
    return [column, column.endsWith('_at') ? storedTime(knex, value) : value];
  });
  return Object.fromEntries(entries);
}

/** SQLite and MySQL keep UTC times without a zone, in the form that CURRENT_TIMESTAMP has. */
function storedTime(knex: Knex, iso: string): string {
  return knex.client.dialect === 'postgresql' ? iso : iso.replace('T', ' ').replace('Z', '');
}
