import { expect } from 'chai';
import { Model } from 'objection';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  hasOne,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';

class Country extends Model {
  static tableName = 'countries';
  static relationMappings = () => ({
    flag: hasOne(Flag, 'countries.id', 'flags.country_id'),
    towns: hasMany(Town, 'countries.code', 'towns.country_code'),
  });
}

class Flag extends Model {
  static tableName = 'flags';
  static idColumn = 'country_id';
  static relationMappings = () => ({
    country: belongsToOne(Country, 'flags.country_id', 'countries.id'),
  });
}

class Town extends Model {
  static tableName = 'towns';
  static relationMappings = () => ({
    country: belongsToOne(Country, 'towns.country_code', 'countries.code'),
  });
}

describe('relationships with awkward keys', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('countries', (table) => {
          table.increments('id');
          table.string('code', 2).unique();
        })
        .createTable('flags', (table) => {
          table.integer('country_id').unsigned().notNullable().primary().references('countries.id');
          table.string('colour');
        })
        .createTable('towns', (table) => {
          table.increments('id');
          table.string('country_code', 2).references('countries.code');
        }),
    {
      countries: [
        { id: 1, code: 'aa' },
        { id: 2, code: null },
      ],
      flags: [{ country_id: 1, colour: 'green' }],
      towns: [
        { id: 1, country_code: 'aa' },
        { id: 2, country_code: null },
      ],
    },
  );
  const api = useApi(db, { resources: [Country, Flag, Town] });
  const codes = () => db.knex('towns').orderBy('id').pluck('country_code');

  describe('a primary key that is also a foreign key', () => {
    it('comes from the related URL', async () => {
      const reply = await api.post(
        '/countries/2/flag',
        resourceDocument('flags', undefined, { colour: 'red' }),
      );
      expect(expectStatus(reply, 201).data.id).to.equal('2');
      expect(await db.knex('flags').where({ country_id: 2 }).pluck('colour')).to.eql(['red']);
    });

    it('comes from the relationship', async () => {
      const flag = resourceDocument('flags', undefined, {}, { country: toOne('countries', 2) });
      expect(expectStatus(await api.post('/flags', flag), 201).data.id).to.equal('2');
    });

    it('is never changed by a link, which would change the id', async () => {
      expectError(await api.patch('/flags/1/relationships/country', toOne('countries', 2)), 409);
      expectError(await api.patch('/countries/2/relationships/flag', toOne('flags', 1)), 409);
      expect(await db.knex('flags').pluck('country_id')).to.eql([1]);
    });
  });

  describe('a referenced column that is null', () => {
    it('matches no child', async () => {
      expect(expectStatus(await api.get('/countries/2/towns'), 200).data).to.eql([]);
      expect(expectStatus(await api.get('/towns/2/country'), 200).data).to.equal(null);
    });

    it('cannot be linked to, rather than clearing the link', async () => {
      expectError(await api.patch('/towns/1/relationships/country', toOne('countries', 2)), 409);
      expectError(await api.post('/countries/2/relationships/towns', toMany('towns', [1])), 409);
      expect(await codes()).to.eql(['aa', null]);
    });

    it('can be set and linked to in one request', async () => {
      const country = resourceDocument(
        'countries',
        2,
        { code: 'bb' },
        { towns: toMany('towns', [2]) },
      );
      expectStatus(await api.patch('/countries/2', country), 200);
      expect(await codes()).to.eql(['aa', 'bb']);
    });
  });

  it('answers 409 to a change of a column that links refer to', async () => {
    expectError(
      await api.patch('/countries/1', resourceDocument('countries', 1, { code: 'zz' })),
      409,
    );
    expect(await db.knex('countries').where({ id: 1 }).pluck('code')).to.eql(['aa']);
  });
});
