import type { Knex } from 'knex';
import articleTags from '../fixtures/article-tags.json' with { type: 'json' };
import articles from '../fixtures/articles.json' with { type: 'json' };
import bookmarks from '../fixtures/bookmarks.json' with { type: 'json' };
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

/** A stored demo may have lost some of the rows that they refer to. Those bookmarks are left out. */
export async function loadBookmarks(knex: Knex): Promise<void> {
  const idsIn = (table: string) => knex(table).pluck<number[]>('id');
  const owners = await idsIn('people');
  const subjects: Record<string, number[]> = {
    Article: await idsIn('articles'),
    Comment: await idsIn('comments'),
  };
  await insertRows(knex, {
    bookmarks: bookmarks.filter(
      (row) =>
        owners.includes(row.owner_id) && subjects[row.subject_type]?.includes(row.subject_id),
    ),
  });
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
