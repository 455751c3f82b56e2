import type { Knex } from 'knex';
import { Model } from 'objection';

// Folders of documents, whose text, JSON and join attributes may be of any size.

export class Doc extends Model {
  static override tableName = 'docs';
  static override relationMappings = () => ({
    folder: {
      relation: Model.BelongsToOneRelation,
      modelClass: Folder,
      join: { from: 'docs.folderId', to: 'folders.id' },
    },
  });
}

export class Folder extends Model {
  static override tableName = 'folders';
  static override jsonSchema = {
    type: 'object',
    properties: { labels: { type: ['array', 'null'], items: { type: 'string' } } },
  };
  static override relationMappings = () => ({
    docs: {
      relation: Model.HasManyRelation,
      modelClass: Doc,
      join: { from: 'folders.id', to: 'docs.folderId' },
    },
    pins: {
      relation: Model.ManyToManyRelation,
      modelClass: Doc,
      join: {
        from: 'folders.id',
        through: { from: 'pins.folderId', to: 'pins.docId', extra: ['note'] },
        to: 'docs.id',
      },
    },
  });
}

export const archive = [Doc, Folder];

export async function createArchive({ schema }: Knex) {
  await schema
    .createTable('folders', (table) => {
      table.increments();
      table.string('name');
      table.json('labels');
    })
    .createTable('docs', (table) => {
      table.increments();
      table.integer('folderId').unsigned().references('folders.id').index();
      table.string('title');
      table.text('body', 'longtext');
      table.json('content');
    })
    .createTable('pins', (table) => {
      table.integer('folderId').unsigned().notNullable().references('folders.id');
      table.integer('docId').unsigned().notNullable().references('docs.id');
      table.text('note', 'longtext');
      table.primary(['folderId', 'docId']);
    });
}

/** Folder 1, which holds and pins the documents from 1 to `count`. */
export async function fillArchive(knex: Knex, count: number, doc: object, note = '') {
  await knex('folders').insert({ id: 1, name: 'All' });
  for (let id = 1; id <= count; id++) {
    await knex('docs').insert({ id, folderId: 1, title: `Doc ${id}`, ...doc });
    await knex('pins').insert({ folderId: 1, docId: id, note });
  }
}

/** `{ a0: value, a1: value, … }` */
export function numberedMembers(count: number, value: unknown = 0) {
  return Object.fromEntries(Array.from({ length: count }, (_, at) => [`a${at}`, value]));
}
