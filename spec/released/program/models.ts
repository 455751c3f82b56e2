import type { Knex } from 'knex';
import { Model } from 'objection';

export class Folder extends Model {
  static override tableName = 'folders';

  declare id: number;
  declare name: string;
  declare tenant: number;
  declare secret: string | null;
  declare password: string | null;
  declare size: number;
  declare parentId: number | null;
  declare parent?: Folder;
  declare notes?: Note[];

  static override relationMappings = () => ({
    parent: {
      relation: Model.BelongsToOneRelation,
      modelClass: Folder,
      join: { from: 'folders.parentId', to: 'folders.id' },
    },
    notes: {
      relation: Model.HasManyRelation,
      modelClass: Note,
      join: { from: 'folders.id', to: 'notes.folderId' },
    },
  });
}

export class Note extends Model {
  static override tableName = 'notes';

  declare id: number;
  declare text: string;
}

export async function createTables(knex: Knex) {
  await knex.raw(`create table folders (id integer primary key, name text not null, tenant integer,
    secret text, password text, size integer default 0, parentId integer references folders)`);
  await knex.raw(`create table notes (id integer primary key, text text, position integer,
    folderId integer references folders)`);
  await knex.raw('create table log (line text)');
  await knex('notes').insert({ id: 1, text: 'First' });
}
