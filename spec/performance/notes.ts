import { Model } from 'objection';
import { belongsToOne, hasMany, useDatabase } from '../support/index.js';

/** One book with three notes, two of them Ann's. */
export function useNotes() {
  return useDatabase(
    (knex) =>
      knex.schema
        .createTable('books', (table) => void table.increments())
        .createTable('notes', (table) => {
          table.increments();
          table.integer('book_id').unsigned().index().references('books.id');
          table.string('owner');
          table.string('body');
        }),
    {
      books: [{ id: 1 }],
      notes: [
        { id: 1, book_id: 1, owner: 'ann', body: 'one' },
        { id: 2, book_id: 1, owner: 'bob', body: 'two' },
        { id: 3, book_id: 1, owner: 'ann', body: 'three' },
      ],
    },
  );
}

/** New classes, with Note built on `Base`. */
export function noteModels(Base: typeof Model = Model) {
  class Book extends Model {
    static tableName = 'books';
    static relationMappings = () => ({ notes: hasMany(Note, 'books.id', 'notes.book_id') });
  }
  class Note extends Base {
    static tableName = 'notes';
    static relationMappings = () => ({ book: belongsToOne(Book, 'notes.book_id', 'books.id') });
  }
  return { Book, Note };
}

/** Mounts the API behind the caller named in `X-User`. */
export function mountWithUser(app, api) {
  app.use((ctx, next) => {
    ctx.state.user = ctx.get('x-user');
    return next();
  });
  app.use(api.middleware());
}
