import fc from 'fast-check';
import type { Knex } from 'knex';
import { Model } from 'objection';
import { insertRows } from '../../db/insert-rows.js';
import { belongsToOne, dialect, hasMany, hasOne, manyToMany } from '../support/index.js';

// A small schema full of nulls and ties, with a text key, a composite key and repeated join rows.

export class Team extends Model {
  static tableName = 'teams';
  static relationMappings = () => ({ players: hasMany(Player, 'teams.id', 'players.teamId') });
}

export class Player extends Model {
  static tableName = 'players';
  static relationMappings = () => ({
    team: belongsToOne(Team, 'players.teamId', 'teams.id'),
    mentor: belongsToOne(Player, 'players.mentorId', 'players.id'),
    pupils: hasMany(Player, 'players.id', 'players.mentorId'),
    locker: hasOne(Locker, 'players.id', 'lockers.playerId'),
    seasons: hasMany(Season, 'players.id', 'seasons.playerId'),
    badges: manyToMany(Badge, 'players.id', ['awards.playerId', 'awards.code'], 'badges.code'),
    rivals: manyToMany(Player, 'players.id', ['feuds.playerId', 'feuds.rivalId'], 'players.id'),
  });
}

export class Locker extends Model {
  static tableName = 'lockers';
  static relationMappings = () => ({
    player: belongsToOne(Player, 'lockers.playerId', 'players.id'),
  });
}

export class Badge extends Model {
  static tableName = 'badges';
  static idColumn = 'code';
  static relationMappings = () => ({
    players: manyToMany(Player, 'badges.code', ['awards.code', 'awards.playerId'], 'players.id'),
  });
}

export class Season extends Model {
  static tableName = 'seasons';
  static idColumn = ['playerId', 'year'];
  static relationMappings = () => ({
    player: belongsToOne(Player, 'seasons.playerId', 'players.id'),
  });
}

export async function createLeague(knex: Knex) {
  const player = (table, name = 'playerId') =>
    table.integer(name).unsigned().references('players.id');
  await knex.schema
    .createTable('teams', (table) => {
      table.increments('id');
      table.string('name');
      table.integer('tier');
    })
    .createTable('players', (table) => {
      table.increments('id');
      table.integer('teamId').unsigned().index().references('teams.id');
      player(table, 'mentorId');
      table.string('name');
      table.integer('score');
      table.integer('shirt').notNullable();
      table.decimal('fee', 8, 2);
      table.double('pace');
      table.boolean('active');
      table.datetime('joined', { precision: 3, useTz: false });
    })
    .createTable('lockers', (table) => {
      table.increments('id');
      player(table).unique();
      table.integer('floor');
    })
    .createTable('badges', (table) => {
      table.string('code', 10).primary();
      table.string('label');
    })
    .createTable('awards', (table) => {
      player(table).notNullable();
      table.string('code', 10).notNullable().references('badges.code');
    })
    .createTable('feuds', (table) => {
      player(table).notNullable();
      player(table, 'rivalId').notNullable();
      table.primary(['playerId', 'rivalId']);
    })
    .createTable('seasons', (table) => {
      player(table).notNullable();
      table.integer('year').notNullable();
      table.integer('goals');
      table.primary(['playerId', 'year']);
    });
  await insertRows(knex, leagueRows());
}

function leagueRows() {
  const draws = fc.sample(fc.nat(1_000_000), { seed: 7, numRuns: 2000, unbiased: true });
  const oneOf = (...values: unknown[]) => values[draws.pop()! % values.length];
  const upTo = (count: number) => Array.from({ length: count }, (_, at) => at + 1);
  const name = () => oneOf(null, null, '', 'Ann', 'ann', 'Bo', 'b_o', '50%', 'a, b', "O'!\\?");
  const codes = ['gold', 'iron', 'oak', 'tin', 'wax'];
  // SQLite keeps each spelling of an instant as it comes.
  const spellings = dialect === 'sqlite' ? ['2021-01-02T00:00:00Z', '2021-01-02T09:00:00'] : [];
  const times = ['2021-01-02 00:00:00', '2021-01-02 00:00:00.000', '2021-01-02 10:00:00.250'];
  return {
    teams: upTo(7).map((id) => ({ id, name: name(), tier: oneOf(null, 1, 1, 2) })),
    players: upTo(36).map((id) => ({
      id,
      teamId: oneOf(null, null, ...upTo(6)),
      mentorId: id > 6 ? oneOf(null, null, 1, 2, 3, 5, id - 1) : null,
      name: name(),
      score: oneOf(null, null, -1, 0, 2, 10),
      shirt: oneOf(1, 2, 3),
      fee: oneOf(null, 0, 0.1, 9.99, 10),
      pace: oneOf(null, 0.1, 1.25, -3),
      active: oneOf(null, true, false),
      joined: oneOf(null, null, ...times, ...spellings),
    })),
    lockers: upTo(14).map((id) => ({
      id,
      playerId: oneOf(null, id * 2, id * 2),
      floor: oneOf(null, 0, 1),
    })),
    badges: codes.map((code) => ({ code, label: name() })).reverse(),
    awards: upTo(50).map(() => ({ playerId: oneOf(...upTo(20)), code: oneOf(...codes.slice(1)) })),
    feuds: upTo(24).map((at) => ({ playerId: oneOf(1, 2, 4, 9, 10, 30), rivalId: 25 - at })),
    seasons: upTo(30).map((at) => ({
      playerId: 12 - (at % 11),
      year: 2020 + (at % 3),
      goals: oneOf(null, 0, 3),
    })),
  };
}
