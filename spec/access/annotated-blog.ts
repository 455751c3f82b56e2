import type { Knex } from 'knex';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { belongsToOne, hasMany, manyToMany } from '../support/index.js';
import * as blog from './blog.js';
import { Article, blogOptions, Comment, isAdmin, ofTenant, Person, scoped, Tag } from './blog.js';

// The blog under rules of every kind, with filtered relations and a served join table. Assets are films
// or songs. Notes and lists go on people, articles and assets, and their type column names the table.

const attachedTo = (table: string) => ({
  notes: hasMany(Note, `${table}.id`, 'notes.onId', { filter: { onType: table } }),
  lists: manyToMany(
    List,
    `${table}.id`,
    ['listings.onId', 'listings.listId', { extra: ['note'], filter: { onType: table } }],
    'lists.id',
  ),
});

class AnnotatedPerson extends Person {
  static relationMappings = () => ({
    ...Person.relationMappings(),
    ...attachedTo('people'),
    assets: hasMany(Asset, 'people.id', 'assets.personId'),
    songs: hasMany(Song, 'people.id', 'assets.personId'),
  });
}

class SlicedArticle extends Article {
  static relationMappings = () => ({
    ...Article.relationMappings(),
    ...attachedTo('articles'),
    pinnedComments: hasMany(Comment, 'articles.id', 'comments.articleId', {
      filter: { name: 'a' },
    }),
    // The tags that are named as one of our comments is.
    quotedTags: manyToMany(
      Tag,
      'articles.id',
      ['taggings.articleId', 'taggings.tagId'],
      'tags.id',
      {
        filter: (query) =>
          query.whereIn('tags.name', Comment.query().select('name').where('tenant', 'ours')),
      },
    ),
    mainTags: manyToMany(
      Tag,
      'articles.id',
      ['taggings.articleId', 'taggings.tagId', { extra: ['note'], filter: { note: 'a' } }],
      'tags.id',
    ),
  });
}

class Tagging extends Model {
  static tableName = 'taggings';
  static idColumn = ['articleId', 'tagId'];
}

class Asset extends Model {
  static tableName = 'assets';
  static relationMappings = () => ({
    ...attachedTo('assets'),
    person: belongsToOne(Person, 'assets.personId', 'people.id'),
  });
}

class Film extends Asset {}

class Song extends Asset {}

class Note extends Model {
  static tableName = 'notes';
}

class List extends Model {
  static tableName = 'lists';
}

export async function createTables(knex: Knex) {
  await blog.createTables(knex);
  const create = (name: string, columns = (_table) => {}) =>
    knex.schema.createTable(name, (table) => {
      table.increments('id');
      table.string('tenant');
      table.string('name');
      columns(table);
    });
  await create('assets', (table) => {
    table.string('kind').notNullable();
    table.integer('salary');
    table.integer('personId').unsigned().references('people.id').onDelete('set null');
  });
  await create('notes', (table) => {
    table.string('onType');
    table.string('onId');
  });
  await create('lists');
  await knex.schema.createTable('listings', (table) => {
    table.integer('listId').unsigned().notNullable().references('lists.id');
    table.string('onType').notNullable();
    table.integer('onId').notNullable();
    table.string('note');
    table.integer('position');
  });
}

export async function dump(knex: Knex): Promise<Record<string, any[]>> {
  const tables = await blog.dump(knex);
  for (const name of ['assets', 'notes', 'lists']) tables[name] = await knex(name).orderBy('id');
  return { ...tables, listings: await knex('listings').orderBy(['listId', 'onType', 'onId']) };
}

const isUnlocked = ({ record }) => record.name !== 'locked';
const guarded = { update: isUnlocked, delete: isUnlocked };
const forAdmins = { read: isAdmin };
const usual = blogOptions(
  scoped({
    people: { model: AnnotatedPerson, access: { ...guarded, fields: { salary: forAdmins } } },
    profiles: { access: guarded },
    articles: {
      model: SlicedArticle,
      access: { ...guarded, fields: { mainTags: { write: isAdmin } } },
      relationships: {
        tags: { orderBy: 'position', link: isUnlocked, linkage: 'always' },
        quotedTags: {
          link: ({ record, related }) =>
            [record, related].some((it) => it.tenant !== 'ours') || related.name !== 'c',
          unlink: ({ record, related }) =>
            [record, related].some((it) => it.tenant !== 'ours') || related.name !== 'b',
        },
        pinnedComments: { link: ({ record }) => record.tenant !== 'ours' || record.name !== 'b' },
      },
    },
    comments: { access: { fields: { moderator: forAdmins } } },
  }),
);

const on = {
  typeColumn: 'onType',
  idColumn: 'onId',
  types: { people: AnnotatedPerson, articles: SlicedArticle, assets: Asset },
};

export const options = {
  ...usual,
  resources: [
    ...usual.resources,
    // Positions count hidden links too, as docs/access.md says.
    resource(Tagging, { hidden: ['position'] }),
    // The base's rule hides the other tenant's films, and only their own rule hides its songs.
    resource(Asset, {
      subtypes: { column: 'kind', types: { film: Film, song: Song } },
      access: {
        read: (query, ctx) => ofTenant(query, ctx).orWhere('kind', 'song'),
        fields: { salary: forAdmins },
      },
    }),
    Film,
    resource(Song, { access: { ...guarded, read: ofTenant } }),
    resource(Note, {
      polymorphic: { on },
      relationships: { on: { onDelete: 'nullify' } },
      access: { read: ofTenant },
    }),
    resource(List, {
      polymorphic: {
        items: { ...on, through: { table: 'listings', from: 'listId', extra: ['note'] } },
      },
      relationships: { items: { orderBy: 'position', link: isUnlocked, linkage: 'always' } },
      access: { read: ofTenant },
    }),
  ],
};
