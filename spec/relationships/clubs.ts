import type { Knex } from 'knex';
import { Model } from 'objection';
import { belongsToOne, hasMany, hasOne, hasOneThrough, manyToMany } from '../support/index.js';

type AddColumn = (table: Knex.CreateTableBuilder, name: string) => Knex.ColumnBuilder;

export interface KeyKind {
  columns: AddColumn[];
  /** The keys of rows 0 to 4, of which the last is left for a spec to create. */
  keys: (string | number)[][];
  /** Their ids, where those are not simply the keys. */
  ids?: string[];
  /** Links refer to a unique column, and the primary key is another. */
  secondary?: boolean;
}

const integer: AddColumn = (table, name) => table.integer(name);
const text: AddColumn = (table, name) => table.string(name, 40);
const each = (...values: (string | number)[]) => values.map((value) => [value]);

export const keyKinds: Record<string, KeyKind> = {
  'integer keys from 0': { columns: [integer], keys: each(0, 1, 2, 3, -4) },
  '64-bit keys': {
    columns: [(table, name) => table.bigInteger(name)],
    // The first three are one and the same as doubles.
    keys: each(
      '9007199254740996',
      '9007199254740995',
      '9007199254740997',
      3000000000,
      '9223372036854775807',
    ),
  },
  'text keys': { columns: [text], keys: each('007', '7', 'a/b c?#%', 'Zoë,"\'\\', '3000000000') },
  'UUID keys': {
    columns: [(table, name) => table.uuid(name)],
    keys: each(...[0, 1, 2, 3, 4].map((n) => `0000000${n}-aaaa-4bbb-8ccc-dddddddddddd`)),
  },
  'composite keys': {
    columns: [text, integer],
    keys: [
      ['a', 0],
      ['a', 1],
      ['b', 0],
      ['b_1', 1],
      ['b', 1],
    ],
    ids: ['a_0', 'a_1', 'b_0', 'b~5f1_1', 'b_1'],
  },
  'links to a unique column': {
    columns: [integer],
    // Each is the primary key of another row, so a link by the wrong column would show.
    keys: each(11, 12, 13, 10, 99),
    ids: ['10', '11', '12', '13', '14'],
    secondary: true,
  },
};

export interface Side {
  type: string;
  relationship: string;
  toMany: boolean;
}

export interface Association {
  sides: [Side, Side];
  /** The table that holds the links, and the prefixes of its columns for each side. */
  table: string;
  columns: [string, string];
}

const one = (type: string, relationship: string) => ({ type, relationship, toMany: false });
const many = (type: string, relationship: string) => ({ type, relationship, toMany: true });

export const associations: Record<string, Association> = {
  'BelongsToOne and HasMany': {
    sides: [one('members', 'club'), many('clubs', 'members')],
    table: 'members',
    columns: ['key', 'club'],
  },
  'BelongsToOne and HasOne': {
    sides: [one('members', 'chaired'), one('clubs', 'chair')],
    table: 'members',
    columns: ['key', 'chaired'],
  },
  ManyToMany: {
    sides: [many('members', 'visited'), many('clubs', 'visitors')],
    table: 'visits',
    columns: ['member', 'club'],
  },
  HasOneThrough: {
    sides: [one('members', 'sponsored'), one('clubs', 'sponsor')],
    table: 'sponsorships',
    columns: ['member', 'club'],
  },
  'a foreign key to its own table': {
    sides: [one('members', 'mentor'), many('members', 'pupils')],
    table: 'members',
    columns: ['key', 'mentor'],
  },
  'a join table to its own table': {
    sides: [many('members', 'admired'), many('members', 'admirers')],
    table: 'admirations',
    columns: ['member', 'idol'],
  },
};

/** Clubs and members, linked in every way, with keys of one kind. Rows go by their `number`. */
export function clubs({ columns, keys, ids, secondary }: KeyKind) {
  const names = (prefix: string) => columns.map((_, part) => `${prefix}${part}`);
  const at = (table: string, prefix = 'key') => names(prefix).map((name) => `${table}.${name}`);
  const via = (table: string, from: string, to: string): [string[], string[]] => [
    at(table, from),
    at(table, to),
  ];
  const keyOf = (prefix: string, number: number) =>
    Object.fromEntries(names(prefix).map((name, part) => [name, keys[number]![part]]));
  const idOf = (number: number) => ids?.[number] ?? String(keys[number]![0]);
  const idColumn = secondary ? 'id' : names('key');
  const [club, member] = [at('clubs'), at('members')];

  class Club extends Model {
    static tableName = 'clubs';
    static idColumn = idColumn;
    static relationMappings = () => ({
      members: hasMany(Member, club, at('members', 'club')),
      chair: hasOne(Member, club, at('members', 'chaired')),
      visitors: manyToMany(Member, club, via('visits', 'club', 'member'), member),
      sponsor: hasOneThrough(Member, club, via('sponsorships', 'club', 'member'), member),
    });
  }

  class Member extends Model {
    static tableName = 'members';
    static idColumn = idColumn;
    static relationMappings = () => ({
      club: belongsToOne(Club, at('members', 'club'), club),
      chaired: belongsToOne(Club, at('members', 'chaired'), club),
      visited: manyToMany(Club, member, via('visits', 'member', 'club'), club),
      sponsored: hasOneThrough(Club, member, via('sponsorships', 'member', 'club'), club),
      mentor: belongsToOne(Member, at('members', 'mentor'), member),
      pupils: hasMany(Member, member, at('members', 'mentor')),
      admired: manyToMany(Member, member, via('admirations', 'member', 'idol'), member),
      admirers: manyToMany(Member, member, via('admirations', 'idol', 'member'), member),
    });
  }

  function addKey(table: Knex.CreateTableBuilder) {
    columns.forEach((add, part) => add(table, `key${part}`).notNullable());
    table.integer('number');
    if (!secondary) return void table.primary(names('key'));
    table.bigInteger('id').notNullable().primary();
    table.unique(names('key'));
  }

  function addReference(table: Knex.CreateTableBuilder, prefix: string, target: string) {
    columns.forEach((add, part) => add(table, `${prefix}${part}`));
    table.foreign(names(prefix)).references(names('key')).inTable(target);
  }

  const rows = [0, 1, 2, 3].map((number) => ({
    ...keyOf('key', number),
    ...(secondary && { id: idOf(number) }),
    number,
  }));

  return {
    models: [Club, Member],
    rows: { clubs: rows, members: rows },
    idOf,
    /** The attributes with which to create row 4. */
    newAttributes: { number: 4, ...(secondary && keyOf('key', 4)) },

    createTables: (knex: Knex) =>
      knex.schema
        .createTable('clubs', addKey)
        .createTable('members', addKey)
        .alterTable('members', (table) => {
          addReference(table, 'club', 'clubs');
          addReference(table, 'chaired', 'clubs');
          addReference(table, 'mentor', 'members');
          table.unique(names('chaired'));
        })
        .createTable('visits', (table) => {
          addReference(table, 'member', 'members');
          addReference(table, 'club', 'clubs');
          table.unique([...names('member'), ...names('club')]);
        })
        .createTable('sponsorships', (table) => {
          addReference(table, 'member', 'members');
          addReference(table, 'club', 'clubs');
          table.unique(names('member'));
          table.unique(names('club'));
        })
        // It has no unique index, so only Linkage keeps duplicates out.
        .createTable('admirations', (table) => {
          addReference(table, 'member', 'members');
          addReference(table, 'idol', 'members');
        }),

    /** Every stored link as `near>far`, by row number, as seen from one side. */
    async links(knex: Knex, { sides, table, columns }: Association, from: number) {
      const on = (alias: string, side: number) =>
        Object.fromEntries(at(alias).map((key, part) => [key, at('link', columns[side])[part]!]));
      const found = await knex({ link: table })
        .join({ near: sides[from]!.type }, on('near', from))
        .join({ far: sides[1 - from]!.type }, on('far', 1 - from))
        .select({ near: 'near.number', far: 'far.number' });
      return found.map(({ near, far }) => `${near}>${far}`).sort();
    },
  };
}
