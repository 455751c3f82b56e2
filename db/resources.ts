import type { QueryBuilder } from 'objection';
import { type ActionCall, resource } from '../lib/index.js';
import { Article, Bookmark, Comment, Person, Profile, ReadingList, Tag } from './models.js';

export const demoResources = [
  resource(Article, {
    readOnly: ['createdAt'],
    relationships: { comments: { owned: true } },
    filters: { search },
    actions: { publish },
  }),
  resource(Bookmark, {
    polymorphic: {
      subject: { typeColumn: 'subjectType', idColumn: 'subjectId', types: { Article, Comment } },
    },
    relationships: { subject: { onDelete: 'cascade' } },
  }),
  resource(Comment, {
    readOnly: ['createdAt'],
    relationships: { replies: { acyclic: true } },
  }),
  resource(Person, { readOnly: ['createdAt'] }),
  Profile,
  resource(ReadingList, {
    clientIds: true,
    relationships: { articles: { orderBy: 'position' } },
  }),
  Tag,
];

/** Finds the text in an article's title or body, whatever its case. */
function search(query: QueryBuilder<Article>, text: string) {
  const pattern = `%${text.replace(/[!%_]/g, '!$&')}%`;
  return query.where((either) => {
    for (const column of ['title', 'body']) {
      void either.orWhereRaw(`lower(??) like lower(?) escape '!'`, [column, pattern]);
    }
  });
}

/** An article keeps the time at which it was first published. */
async function publish({ record, transaction }: ActionCall<Article>) {
  const publishedAt = record.publishedAt ? undefined : transaction.fn.now();
  await record.$query(transaction).patch({ published: true, publishedAt });
}
