import type { Knex } from 'knex';
import { Model } from 'objection';
import { resource } from '../../../lib/index.js';
import { belongsToOne, hasMany, hasOne, manyToMany } from '../../support/relations.js';
import { type Association, many, named, one } from './associations.js';

// The part of the agency that has several types in one place. Assets are laptops or phones. Notes, seals,
// claims and labels go on rooms and assets, whose ids collide. A type column holds the name of a table.

const onlyOf = (table: string) => ({ filter: { on_type: table } });
const attachedTo = (table: string) => ({
  notes: hasMany(Note, `${table}.id`, 'notes.on_id', onlyOf(table)),
  seal: hasOne(Seal, `${table}.id`, 'seals.on_id', onlyOf(table)),
  claims: hasMany(Claim, `${table}.id`, 'claims.on_id', onlyOf(table)),
  labels: manyToMany(
    Label,
    `${table}.id`,
    ['labellings.on_id', 'labellings.label', { extra: ['role'], ...onlyOf(table) }],
    'labels.id',
  ),
});

class Room extends Model {
  static tableName = 'rooms';
  static relationMappings = () => ({
    ...attachedTo('rooms'),
    assets: hasMany(Asset, 'rooms.id', 'assets.room_id'),
    booked: manyToMany(Asset, 'rooms.id', ['bookings.room', 'bookings.asset'], 'assets.id'),
  });
}

class Asset extends Model {
  static tableName = 'assets';
  static relationMappings = () => ({
    ...attachedTo('assets'),
    room: belongsToOne(Room, 'assets.room_id', 'rooms.id'),
    bookings: manyToMany(Room, 'assets.id', ['bookings.asset', 'bookings.room'], 'rooms.id'),
  });
}

class Laptop extends Asset {
  static relationMappings = () => ({
    ...Asset.relationMappings(),
    tethered: hasMany(Phone, 'assets.id', 'assets.host_id'),
  });
}

class Phone extends Asset {
  static relationMappings = () => ({
    ...Asset.relationMappings(),
    host: belongsToOne(Laptop, 'assets.host_id', 'assets.id'),
  });
}

class Note extends Model {
  static tableName = 'notes';
  static relationMappings = () => ({ notes: attachedTo('notes').notes });
}

class Seal extends Model {
  static tableName = 'seals';
}

class Claim extends Model {
  static tableName = 'claims';
}

class Label extends Model {
  static tableName = 'labels';
}

const on = { typeColumn: 'on_type', idColumn: 'on_id', types: { rooms: Room, assets: Asset } };
const notes = { orderBy: 'position' };
const attached = { notes, seal: { owned: true } };

export const resources = [
  Phone,
  resource(Laptop, { relationships: { tethered: { onDelete: 'cascade' } } }),
  resource(Asset, {
    subtypes: { column: 'kind', types: { laptops: Laptop, phones: Phone } },
    relationships: attached,
  }),
  resource(Room, {
    relationships: { ...attached, assets: { orderBy: 'position', onDelete: 'nullify' } },
  }),
  resource(Note, {
    polymorphic: { on: { ...on, types: { ...on.types, notes: Note } } },
    relationships: { on: { acyclic: true, onDelete: 'cascade' }, notes },
  }),
  resource(Seal, { polymorphic: { on } }),
  resource(Claim, { polymorphic: { on } }),
  resource(Label, {
    polymorphic: {
      items: { ...on, through: { table: 'labellings', from: 'label', extra: ['role'] } },
    },
    relationships: { items: { orderBy: 'position' } },
  }),
];

export async function createTables(knex: Knex) {
  const create = (name: string, columns = (_table: Knex.CreateTableBuilder) => {}) =>
    knex.schema.createTable(name, (table) => {
      table.increments();
      table.string('name', 40).notNullable().unique();
      columns(table);
    });
  const key = (table: Knex.CreateTableBuilder, name: string, target: string) =>
    table.integer(name).unsigned().references(`${target}.id`);
  await create('rooms');
  await create('assets', (table) => {
    table.string('kind', 10).notNullable();
    key(table, 'room_id', 'rooms');
    key(table, 'host_id', 'assets');
    table.integer('position');
    table.unique(['room_id', 'position']);
  });
  await create('notes', (table) => {
    table.string('on_type', 10);
    table.string('on_id', 20);
    table.integer('position');
    table.unique(['on_type', 'on_id', 'position']);
  });
  await create('seals', (table) => {
    table.string('on_type', 10);
    table.integer('on_id');
    table.unique(['on_type', 'on_id']);
  });
  await create('claims', (table) => {
    table.string('on_type', 10).notNullable();
    table.integer('on_id').notNullable();
  });
  await create('labels');
  await knex.schema
    .createTable('labellings', (table) => {
      table.integer('label').unsigned().notNullable();
      table.integer('position').notNullable();
      table.string('on_type', 10).notNullable();
      table.string('on_id', 20).notNullable();
      table.string('role', 10);
      table.foreign('label').references('labels.id');
      table.unique(['label', 'position']);
    })
    .createTable('bookings', (table) => {
      key(table, 'room', 'rooms');
      key(table, 'asset', 'assets');
    });
}

const at = (on_type: string | null, on_id: string | number | null) => ({ on_type, on_id });

/** Room 3, asset 5, note 5, seal 3 and label 3 have no links. */
export const linkedRows = {
  rooms: named('rooms', [{}, {}, {}]),
  assets: named('assets', [
    { kind: 'laptops', room_id: 1, position: 2, host_id: null },
    { kind: 'phones', room_id: 1, position: 1, host_id: 1 },
    { kind: 'phones', room_id: 2, position: 1, host_id: null },
    { kind: 'laptops', room_id: 1, position: 3, host_id: null },
    { kind: 'laptops', room_id: null, position: null, host_id: null },
  ]),
  notes: named('notes', [
    { ...at('rooms', '1'), position: 2 },
    { ...at('assets', '1'), position: 1 },
    { ...at('notes', '1'), position: 1 },
    { ...at('rooms', '1'), position: 1 },
    { ...at(null, null), position: null },
  ]),
  seals: named('seals', [at('rooms', 2), at('assets', 2), at(null, null)]),
  claims: named('claims', [at('rooms', 2), at('assets', 3)]),
  labels: named('labels', [{}, {}, {}]),
  labellings: [
    { label: 1, ...at('assets', '1'), position: 1, role: 'chair' },
    { label: 1, ...at('rooms', '1'), position: 2, role: null },
    { label: 1, ...at('assets', '2'), position: 3, role: null },
    { label: 2, ...at('rooms', '2'), position: 1, role: 'clerk' },
  ],
  bookings: [
    { room: 1, asset: 2 },
    { room: 2, asset: 1 },
  ],
};

export const tables = ['rooms', 'assets', 'notes', 'seals', 'claims', 'labels'];

export const tableOf = (type: string) => (['laptops', 'phones'].includes(type) ? 'assets' : type);

const ASSETS = 'laptops|phones';
const THINGS = `rooms|${ASSETS}`;

export const associations: Association[] = [
  {
    table: 'notes',
    sides: [many(`${THINGS}|notes.notes`, 'on_id', 'on_type'), one('notes.on', 'id')],
    ordered: true,
    acyclic: true,
    onDelete: 'cascade',
  },
  {
    table: 'seals',
    sides: [one(`${THINGS}.seal`, 'on_id', 'on_type'), one('seals.on', 'id')],
    owned: true,
  },
  {
    table: 'claims',
    sides: [many(`${THINGS}.claims`, 'on_id', 'on_type'), one('claims.on', 'id')],
    required: true,
    onDelete: 'restrict',
  },
  {
    table: 'labellings',
    sides: [many('labels.items', 'label'), many(`${THINGS}.labels`, 'on_id', 'on_type')],
    ordered: true,
    hasRole: true,
  },
  {
    table: 'assets',
    sides: [many('rooms.assets', 'room_id'), one(`${ASSETS}.room`, 'id')],
    ordered: true,
  },
  {
    table: 'assets',
    sides: [many('laptops.tethered', 'host_id'), one('phones.host', 'id')],
    onDelete: 'cascade',
  },
  { table: 'bookings', sides: [many('rooms.booked', 'room'), many(`${ASSETS}.bookings`, 'asset')] },
];
