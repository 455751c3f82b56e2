import { expect } from 'chai';
import { Model } from 'objection';
import {
  expectError,
  expectStatus,
  hasMany,
  manyToMany,
  toMany,
  useApi,
  useDatabase,
} from '../support/index.js';

class Boat extends Model {
  static tableName = 'boats';
}

class Harbour extends Model {
  static tableName = 'harbours';
  static relationMappings = {
    boats: hasMany(Boat, 'harbours.id', 'boats.harbour_id'),
    callers: manyToMany(
      Boat,
      'harbours.id',
      ['calls.harbour_id', 'calls.boat_id', { extra: ['berth'] }],
      'boats.id',
    ),
  };
}

describe('links that only the database, or only one model, knows of', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('harbours', (table) => table.increments('id'))
        .createTable('boats', (table) => {
          table.increments('id');
          table.integer('harbour_id');
        })
        .createTable('calls', (table) => {
          table.integer('harbour_id');
          table.integer('boat_id');
          table.string('berth').defaultTo('any');
        })
        .createTable('lighthouses', (table) => {
          table.integer('harbour_id').unsigned().references('harbours.id');
        }),
    {
      harbours: [{ id: 1 }, { id: 2 }],
      boats: [
        { id: 1, harbour_id: 1 },
        { id: 2, harbour_id: null },
      ],
      calls: [1, 2].map((boat_id) => ({ harbour_id: 2, boat_id })),
      lighthouses: [{ harbour_id: 2 }],
    },
  );
  const api = useApi(db, { resources: [Harbour, Boat] });

  it('keep a parent from being deleted, with no constraint', async () => {
    expect(
      expectError(await api.delete('/harbours/1'), 409, { code: 'has-dependents' }).detail,
    ).to.include('boats');
  });

  it('keep a parent from being deleted, with no model', async () => {
    expectError(await api.delete('/harbours/2'), 409, { code: 'has-dependents' });
    expect(await db.knex('calls')).to.have.length(2);
  });

  it('go with a resource whose own model declares no relation', async () => {
    expectStatus(await api.delete('/boats/1'), 204);
    expect(await db.knex('calls').pluck('boat_id')).to.eql([2]);
  });

  it('must exist, with no constraint', async () => {
    expectError(await api.post('/harbours/1/relationships/callers', toMany('boats', [9])), 404);
  });

  it('are shown once if stored twice, and removed together', async () => {
    await db.knex('calls').insert({ harbour_id: 2, boat_id: 1 });
    for (const path of ['callers', 'relationships/callers']) {
      expect((await api.get(`/harbours/2/${path}`)).body.data).to.have.length(2);
    }
    expect(
      (await api.get('/harbours/2?include=callers')).body.data.relationships.callers.data,
    ).to.have.length(2);
    expectStatus(await api.delete('/harbours/2/relationships/callers', toMany('boats', [1])), 204);
    expect(await db.knex('calls').pluck('boat_id')).to.eql([2]);
  });

  it('get the default of a join column that only some members name', async () => {
    const data = [
      { type: 'boats', id: '1', meta: { berth: 'north' } },
      { type: 'boats', id: '2' },
    ];
    expectStatus(await api.post('/harbours/1/relationships/callers', { data }), 204);
    expect(
      await db.knex('calls').where({ harbour_id: 1 }).orderBy('boat_id').pluck('berth'),
    ).to.eql(['north', 'any']);
  });
});
