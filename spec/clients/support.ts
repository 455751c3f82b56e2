import { expect } from 'chai';
import type { Server } from '../support/index.js';

/** What the demo's database holds, as a connection of its own sees it. */
export function storedIn({ db: { knex } }: Server) {
  const sorted = (table: string, where: object, column: string) =>
    knex(table).where(where).orderBy(column).pluck(column);
  const stored = {
    article: (id: string | number) => knex('articles').where({ id }).first(),
    subjectOf: async (id: string | number) => {
      const { subject_type, subject_id } = await knex('bookmarks').where({ id }).first();
      return `${subject_type} ${subject_id}`;
    },
    tagsOf: (id: string | number) => sorted('article_tags', { article_id: id }, 'tag_id'),
    /** An article's links of every kind. */
    linksOf: async (id: number) => ({
      author: (await stored.article(id)).author_id,
      tags: await stored.tagsOf(id),
      comments: await sorted('comments', { article_id: id }, 'id'),
      readingLists: await sorted('reading_list_entries', { article_id: id }, 'reading_list_id'),
    }),
  };
  return stored;
}

/** Each client lists the first author's articles by views, and takes the second page of two. */
export const secondPage = [
  { id: '11', title: 'Compost, slowly', author: 'Maren Holloway' },
  { id: '1', title: 'Tomatoes in a cold wind', author: 'Maren Holloway' },
];

export const tooLong = 'x'.repeat(201);

export function rejectionOf(promise: PromiseLike<unknown>): Promise<any> {
  return Promise.resolve(promise).then(
    () => expect.fail('The request should have been refused.'),
    (error) => error,
  );
}
