import type { Knex } from 'knex';
import { Model } from 'objection';
import { resource, type ResourceOptions } from '../../lib/index.js';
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
    .createTable('doors', (table) => {
      table.increments('id');
      table.boolean('deleted').notNullable().defaultTo(false);
    })
    .createTable('tags', (table) => table.increments('id'))
    .createTable('locks', (table) => {
      table.increments('id');
      table.integer('door_id').unsigned().references('doors.id');
      table.integer('position');
      for (const name of ['name', 'mode', 'code', 'stamp']) table.string(name);
      table.boolean('deleted').notNullable().defaultTo(false);
    })
    .createTable('signs', (table) => {
      table.increments('id');
      table.integer('door_id').unsigned().references('doors.id').onDelete('cascade');
    })
    .createTable('notes', (table) => {
      table.increments('id');
      table.integer('door_id');
    })
    .createTable('door_tags', (table) => {
      table.integer('door_id').unsigned().references('doors.id');
      table.integer('tag_id').unsigned().references('tags.id');
      table.integer('position');
      table.string('label');
    });
}

/** Door 1 has two locks, door 2 a sign and two tags, and door 3 a note, which no constraint guards. */
export function useWorkshop() {
  const lock = { mode: 'pin', code: 'hashed 1234', stamp: 'old' };
  return useDatabase(createTables, {
    doors: [{ id: 1 }, { id: 2 }, { id: 3 }],
    tags: [{ id: 1 }, { id: 2 }],
    locks: [1, 2].map((id) => ({ id, door_id: 1, position: id, name: `Lock ${id}`, ...lock })),
    signs: [{ id: 1, door_id: 2 }],
    notes: [{ id: 1, door_id: 3 }],
    door_tags: [1, 2].map((id) => ({ door_id: 2, tag_id: id, position: id, label: 'old' })),
  });
}

/** The behaviour that models inherit, and the options of their resources. */
interface Setting {
  Door?: typeof Model;
  Lock?: typeof Model;
  DoorTag?: typeof Model;
  doors?: ResourceOptions;
  locks?: ResourceOptions;
  signs?: ResourceOptions;
}

export function withWorkshop(
  db: Database,
  setting: Setting,
  test: (api: Server) => Promise<unknown>,
) {
  const modelOf = (table: string, Base = Model) =>
    class extends Base {
      static tableName = table;
    };
  const [Tag, Sign, Note] = [modelOf('tags'), modelOf('signs'), modelOf('notes')];
  const through = { modelClass: modelOf('door_tags', setting.DoorTag), extra: ['label'] };

  class Lock extends modelOf('locks', setting.Lock) {
    static relationMappings = () => ({ door: belongsToOne(Door, 'locks.door_id', 'doors.id') });
  }

  class Door extends modelOf('doors', setting.Door) {
    static relationMappings = {
      locks: hasMany(Lock, 'doors.id', 'locks.door_id'),
      signs: hasMany(Sign, 'doors.id', 'signs.door_id'),
      notes: hasMany(Note, 'doors.id', 'notes.door_id'),
      tags: manyToMany(
        Tag,
        'doors.id',
        ['door_tags.door_id', 'door_tags.tag_id', through],
        'tags.id',
      ),
    };
  }

  const resources = [
    resource<Model>(Door, setting.doors),
    resource<Model>(Lock, setting.locks),
    resource(Sign, setting.signs),
    Tag,
    Note,
  ];
  return withApi(db, { resources }, test);
}
