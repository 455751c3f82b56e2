import { Model, snakeCaseMappers } from 'objection';
import { resource } from '../../lib/index.js';
import { belongsToOne, hasMany, hasOne, manyToMany, useDatabase } from '../support/index.js';
import { useServers } from './servers.js';

class Base extends Model {
  static columnNameMappers = snakeCaseMappers();
}

const commentsOn = (table: string, type: string, relation = hasMany) =>
  relation(Comment, `${table}.id`, 'comments.subject_id', { filter: { subject_type: type } });

export class Person extends Base {
  static tableName = 'people';
}

export class Article extends Base {
  static tableName = 'articles';
  static relationMappings = () => ({
    author: belongsToOne(Person, 'articles.author_id', 'people.id'),
    comments: commentsOn('articles', 'Article'),
    tags: manyToMany(
      Tag,
      'articles.id',
      [
        'taggings.subject_id',
        'taggings.tag_id',
        { extra: ['weight'], filter: { subject_type: 'Article' } },
      ],
      'tags.id',
    ),
  });
}

export class Photo extends Base {
  static tableName = 'photos';
  static relationMappings = () => ({ comments: commentsOn('photos', 'Photo') });
}

/** Its ids are UUIDs, and it has one comment at most. */
export class Place extends Base {
  static tableName = 'places';
  static relationMappings = () => ({ comment: commentsOn('places', 'Place', hasOne) });
}

export class Comment extends Base {
  static tableName = 'comments';
}

export class Tag extends Base {
  static tableName = 'tags';
}

export const PLACE = '0b9c2f0e-6a4d-4e7b-9c35-0d1a7e5f2b90';

async function createTables(knex) {
  const create = (name: string, columns = (_table) => {}) =>
    knex.schema.createTable(name, (table) => {
      if (name === 'places') table.uuid('id').primary();
      else table.increments('id');
      table.string('title');
      columns(table);
    });
  const subject = (table) => {
    table.string('subject_type', 20);
    table.string('subject_id', 40);
    table.index(['subject_type', 'subject_id']);
  };
  await create('people');
  await create('articles', (table) =>
    table.integer('author_id').unsigned().references('people.id'),
  );
  await create('photos', (table) => table.integer('width'));
  await create('places');
  await create('comments', subject);
  await create('tags');
  await knex.schema.createTable('taggings', (table) => {
    table.integer('tag_id').unsigned().notNullable().references('tags.id');
    subject(table);
    table.integer('position');
    table.integer('weight');
    table.unique(['tag_id', 'position']);
  });
}

const on = (type: string | null, id: string | number | null) => ({
  subject_type: type,
  subject_id: id && `${id}`,
});

/** The ids collide on purpose. Comments 6 to 9 lead nowhere, each in a way of its own. */
const rows = {
  people: [{ id: 1, title: 'Ada' }],
  articles: [
    { id: 1, title: 'Moss', author_id: 1 },
    { id: 2, title: 'Ash', author_id: null },
  ],
  photos: [
    { id: 1, title: 'Dunes', width: 10 },
    { id: 2, title: 'Tide', width: 20 },
  ],
  places: [{ id: PLACE, title: 'Harbour' }],
  comments: [
    on('Article', 1),
    on('Photo', 1),
    on('Place', PLACE),
    on('Photo', 2),
    on(null, null),
    on('Video', 1),
    on('Article', 77),
    on('Article', '01'),
    on('ARTICLE', 1),
  ].map((link, at) => ({ id: at + 1, ...link })),
  tags: [
    { id: 1, title: 'red' },
    { id: 2, title: 'blue' },
  ],
  taggings: [
    { tag_id: 1, ...on('Photo', 1), position: 1, weight: 5 },
    { tag_id: 1, ...on('Article', 1), position: 2, weight: 6 },
    { tag_id: 1, ...on('Video', 1), position: 3, weight: null },
    { tag_id: 1, ...on('Place', PLACE), position: 4, weight: null },
    { tag_id: 2, ...on('Photo', 1), position: 1, weight: null },
  ],
};

const parents = {
  typeColumn: 'subjectType',
  idColumn: 'subject_id',
  types: { Article, Photo, Place, Comment },
};
const through = { table: 'taggings', from: 'tag_id', extra: ['weight'] };
const usual = {
  people: [Person],
  articles: [Article],
  photos: [Photo],
  places: [Place],
  comments: [Comment, { polymorphic: { subject: parents } }],
  tags: [
    Tag,
    {
      polymorphic: { subjects: { ...parents, through } },
      relationships: { subjects: { orderBy: 'position' } },
    },
  ],
} as const;

/** Comments and tags on several types. Each test serves them with options of its own, by type. */
export function useGallery() {
  const db = useDatabase(createTables, rows);
  const resourcesWith = (options) =>
    Object.entries(usual).map(([type, [model, own]]) =>
      resource(model as any, { ...own, ...options[type] }),
    );
  return {
    db,
    ...useServers(db, resourcesWith, Object.keys(rows)),
    subjectOf: async (id: number | string) => {
      const { subject_type, subject_id } = await db.knex('comments').where({ id }).first();
      return `${subject_type} ${subject_id}`;
    },
    tagged: async (tag = 1) =>
      (await db.knex('taggings').where({ tag_id: tag }).orderBy('position')).map(
        (it) => `${it.subject_type} ${it.subject_id}`,
      ),
  };
}
