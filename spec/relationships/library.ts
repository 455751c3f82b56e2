import type { Knex } from 'knex';
import { Model } from 'objection';
import {
  belongsToOne,
  type Database,
  hasMany,
  hasOne,
  manyToMany,
  useApi,
  useDatabase,
} from '../support/index.js';

class Shelf extends Model {
  static tableName = 'shelves';
  static relationMappings = () => ({ books: hasMany(Book, 'shelves.id', 'books.shelf_id') });
}

class Book extends Model {
  static tableName = 'books';
  static relationMappings = () => ({
    shelf: belongsToOne(Shelf, 'books.shelf_id', 'shelves.id'),
    chapters: hasMany(Chapter, 'books.id', 'chapters.book_id'),
    cover: hasOne(Cover, 'books.id', 'covers.book_id'),
    reviews: hasMany(Review, 'books.id', 'reviews.book_id'),
    genres: manyToMany(
      Genre,
      'books.id',
      ['genre_links.book_id', 'genre_links.genre_id'],
      'genres.id',
    ),
  });
}

class Chapter extends Model {
  static tableName = 'chapters';
  static relationMappings = () => ({ book: belongsToOne(Book, 'chapters.book_id', 'books.id') });
}

class Cover extends Model {
  static tableName = 'covers';
  static relationMappings = () => ({ book: belongsToOne(Book, 'covers.book_id', 'books.id') });
}

class Review extends Model {
  static tableName = 'reviews';
  static relationMappings = () => ({ book: belongsToOne(Book, 'reviews.book_id', 'books.id') });
}

class Genre extends Model {
  static tableName = 'genres';
  static relationMappings = () => ({
    books: manyToMany(
      Book,
      'genres.id',
      ['genre_links.genre_id', 'genre_links.book_id'],
      'books.id',
    ),
  });
}

function createTables(knex: Knex) {
  const named = (table: Knex.CreateTableBuilder) => {
    table.increments('id');
    table.string('name');
  };
  const bookId = (table: Knex.CreateTableBuilder) => table.integer('book_id').unsigned();
  return knex.schema
    .createTable('shelves', named)
    .createTable('genres', named)
    .createTable('books', (table) => {
      named(table);
      table.integer('shelf_id').unsigned().index().references('shelves.id').onDelete('set null');
    })
    .createTable('chapters', (table) => {
      named(table);
      bookId(table).notNullable().index().references('books.id');
    })
    .createTable('covers', (table) => {
      named(table);
      bookId(table).notNullable().unique().references('books.id');
    })
    .createTable('reviews', (table) => {
      named(table);
      bookId(table).index().references('books.id').onDelete('cascade');
    })
    .createTable('genre_links', (table) => {
      table.increments('id');
      bookId(table).notNullable().index().references('books.id');
      table.integer('genre_id').unsigned().notNullable().index().references('genres.id');
      table.string('added_by').notNullable().defaultTo('api');
    });
}

const rows = {
  shelves: [1, 2].map((id) => ({ id, name: `Shelf ${id}` })),
  genres: [1, 2, 3].map((id) => ({ id, name: `Genre ${id}` })),
  books: [1, 1, 2, null].map((shelf_id, at) => ({ id: at + 1, name: `Book ${at + 1}`, shelf_id })),
  chapters: [1, 1, 2].map((book_id, at) => ({ id: at + 1, book_id })),
  covers: [1, 2].map((id) => ({ id, book_id: id })),
  reviews: [1, 3].map((book_id, at) => ({ id: at + 1, book_id })),
  genre_links: [
    { id: 1, book_id: 1, genre_id: 1, added_by: 'librarian' },
    { id: 2, book_id: 1, genre_id: 2, added_by: 'librarian' },
    { id: 3, book_id: 3, genre_id: 1, added_by: 'librarian' },
  ],
};

/** A library in which a chapter and a cover must have a book, and a book may lack a shelf. */
export function useLibrary() {
  const db = useDatabase(createTables, rows);
  return useApi(db, { resources: [Shelf, Book, Chapter, Cover, Review, Genre] });
}

export async function everyRow(db: Database) {
  const tables = Object.keys(rows).map(async (table) => [
    table,
    await db.knex(table).orderBy('id'),
  ]);
  return Object.fromEntries(await Promise.all(tables));
}
