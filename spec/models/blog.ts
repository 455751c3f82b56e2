import type { Knex } from 'knex';
import { Model } from 'objection';
import {
  belongsToOne,
  type Database,
  hasMany,
  manyToMany,
  type Server,
  useDatabase,
  withApi,
} from '../support/index.js';

function createTables(knex: Knex) {
  return knex.schema
    .createTable('authors', (table) => table.increments('id'))
    .createTable('labels', (table) => table.increments('id'))
    .createTable('posts', (table) => {
      table.increments('id');
      table.integer('author_id').unsigned().references('authors.id');
      table.string('title');
      table.string('slug').notNullable();
      table.boolean('deleted').notNullable().defaultTo(false);
      table.text('extras');
    })
    .createTable('post_labels', (table) => {
      table.integer('post_id').unsigned().references('posts.id');
      table.integer('label_id').unsigned().references('labels.id');
      table.string('source');
    });
}

export function useBlog() {
  return useDatabase(createTables, {
    authors: [{ id: 1 }, { id: 2 }],
    labels: [{ id: 1 }, { id: 2 }],
    posts: [
      { id: 1, author_id: 1, title: 'One', slug: 'one', deleted: false, extras: '{"a_b":1}' },
      { id: 2, author_id: 1, title: 'Two', slug: 'two', deleted: true, extras: null },
      { id: 3, author_id: null, title: 'Three', slug: 'three', deleted: false, extras: null },
    ],
    post_labels: [1, 2].map((post_id) => ({ post_id, label_id: 1 })),
  });
}

/** Serves the blog with posts that inherit the behaviour under test. */
export function withPosts(
  db: Database,
  Behaviour: typeof Model,
  action: (api: Server) => Promise<unknown>,
  through = {},
) {
  class Post extends Behaviour {
    static tableName = 'posts';
    static relationMappings = () => ({
      author: belongsToOne(Author, 'posts.author_id', 'authors.id'),
      labels: manyToMany(
        Label,
        'posts.id',
        ['post_labels.post_id', 'post_labels.label_id', through],
        'labels.id',
      ),
    });
  }

  class Author extends Model {
    static tableName = 'authors';
    static relationMappings = { posts: hasMany(Post, 'authors.id', 'posts.author_id') };
  }

  class Label extends Model {
    static tableName = 'labels';
    static relationMappings = {
      posts: manyToMany(
        Post,
        'labels.id',
        ['post_labels.label_id', 'post_labels.post_id', through],
        'posts.id',
      ),
    };
  }

  return withApi(db, { resources: [Post, Author, Label] }, action);
}

/** The attributes of post 1, by every route that shows them. */
export async function everyViewOfPost(api: Server) {
  const paths = [
    '/posts/1',
    '/posts',
    '/authors/1/posts',
    '/labels/1/posts',
    '/authors/1?include=posts',
    '/labels/1/relationships/posts?include=posts',
  ];
  const replies = await Promise.all(paths.map((path) => api.get(path)));
  replies.push(await api.patch('/posts/1', { data: { type: 'posts', id: '1' } }));
  return replies.map(
    ({ body }) => [body.included ?? body.data].flat().find((post) => post?.id === '1')?.attributes,
  );
}
