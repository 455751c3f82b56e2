import { expect } from 'chai';
import { Model } from 'objection';
import { resource, type ResourceOptions } from '../../lib/index.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  ids,
  manyToMany,
  resourceDocument,
  type Server,
  toMany,
  toOne,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';

describe('a hidden relation', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('lands', (table) => table.string('code').primary())
        .createTable('towns', (table) => {
          table.increments('id');
          table.string('land_code').notNullable().references('lands.code');
          table.string('rival_code');
        }),
    { lands: [{ code: 'fi' }] },
  );

  class Land extends Model {
    static tableName = 'lands';
    static idColumn = 'code';
  }

  interface Setting {
    towns: ResourceOptions;
    lands?: ResourceOptions;
    more?: object;
  }

  function serve({ towns, lands, more }: Setting, test: (api: Server) => Promise<unknown>) {
    class Town extends Model {
      static tableName = 'towns';
      static relationMappings = {
        land: belongsToOne(Land, 'towns.land_code', 'lands.code'),
        rival: belongsToOne(Land, 'towns.rival_code', 'lands.code'),
        ...more,
      };
    }
    return withApi(
      db,
      { naming: { case: 'camelCase' }, resources: [resource(Town, towns), resource(Land, lands)] },
      test,
    );
  }
  const create = (api: Server, attributes: object) =>
    api.post('/towns', resourceDocument('towns', undefined, attributes));

  const outlived = {
    'its column': belongsToOne(Land, 'towns.dropped', 'lands.code'),
    'the related column': hasMany(Land, 'towns.id', 'lands.dropped'),
    'its join table': manyToMany(Land, 'towns.id', ['dropped.a', 'dropped.b'], 'lands.code'),
    'its model': belongsToOne('dropped', 'towns.id', 'dropped.id'),
  };
  for (const [what, old] of Object.entries(outlived)) {
    it(`may have outlived ${what}`, async () => {
      const shown = serve({ towns: {}, more: { old } }, async () => {});
      expect(await shown.catch(String)).to.contain('list "old" under "hidden"');
      await serve({ towns: { hidden: ['old', 'land'] }, more: { old } }, async (api) => {
        const { data } = expectStatus(await create(api, { landCode: 'fi' }), 201);
        expect(data.relationships).to.have.keys('rival');
        expectStatus(await api.delete(`/towns/${data.id}`), 204);
        expect(await db.knex('towns')).to.eql([]);
      });
    });
  }

  it('leaves a key that is required as an attribute, and hides one that is not', () =>
    serve({ towns: { hidden: ['land', 'rival'] } }, async (api) => {
      expect(expectError(await create(api, {}), 422).meta.attribute).to.equal('landCode');
      expectError(await create(api, { landCode: 'no' }), 409);
      const { data } = expectStatus(await create(api, { landCode: 'fi' }), 201);
      expect(data.attributes).to.eql({ landCode: 'fi' });
      expect(await db.knex('towns').pluck('land_code')).to.eql(['fi']);
      expect(ids((await api.get('/towns?filter[landCode]=fi')).body.data)).to.eql([data.id]);
      expect(api.warnings.join()).not.to.contain('relation is hidden');
    }));

  it('shows any key that is given a name', () =>
    serve(
      { towns: { hidden: ['land', 'rival'], rename: { rival_code: 'rivalCode' } } },
      async (api) => {
        const attributes = { landCode: 'fi', rivalCode: 'fi' };
        expect(expectStatus(await create(api, attributes), 201).data.attributes).to.eql(attributes);
        expect(await db.knex('towns').pluck('rival_code')).to.eql(['fi']);
      },
    ));

  const guarded: Record<string, [Setting, RegExp]> = {
    'a hook may set': [{ towns: { hidden: ['land'], beforeWrite() {} } }, /under "rename"/],
    'a rule guards': [
      { towns: { hidden: ['land'] }, lands: { access: { read: false } } },
      /show the relation/,
    ],
    'is hidden too': [{ towns: { hidden: ['land', 'land_code'] } }, /^$/],
  };
  for (const [why, [setting, warning]] of Object.entries(guarded)) {
    it(`hides a required key that ${why}`, () =>
      serve(setting, async (api) => {
        const { errors } = expectStatus(await create(api, { landCode: 'fi' }), 422);
        expect(errors[0].code).to.equal('unknown-field');
        expect(api.warnings.filter((it) => it.includes('relation is hidden')).join()).to.match(
          warning,
        );
      }));
  }
});

const uuid = (digit: number) => `0000000a-0000-4000-8000-00000000000${digit}`;
const pairs = {
  'text to a UUID': { key: 'uuid', reference: 'string', idOf: uuid, stray: 'junk' },
  'text to an integer': {
    key: 'integer',
    reference: 'string',
    idOf: String,
    stray: '9'.repeat(19),
  },
  'a UUID to text': { key: 'string', reference: 'uuid', idOf: uuid, stray: uuid(9) },
  'an integer to text': { key: 'string', reference: 'integer', idOf: String, stray: '9' },
};

for (const [name, { key, reference, idOf, stray }] of Object.entries(pairs)) {
  describe(`a key that refers from ${name}`, () => {
    const [one, two] = [idOf(1), idOf(2)];
    const db = useDatabase(
      (knex) =>
        knex.schema
          .createTable('ships', (table) => {
            table[key]('id').primary();
            table[reference]('escort_id');
          })
          .createTable('sailors', (table) => {
            table.increments('id');
            table[reference]('ship_id');
          })
          .createTable('trips', (table) => {
            table.integer('sailor_id');
            table[reference]('ship_id');
          }),
      {
        ships: [one, two, ...(key === 'string' ? ['odd'] : [])].map((id) => ({ id })),
        sailors: [
          { id: 1, ship_id: one },
          { id: 2, ship_id: stray },
        ],
        trips: [
          { sailor_id: 1, ship_id: two },
          { sailor_id: 2, ship_id: stray },
        ],
      },
    );

    class Sailor extends Model {
      static tableName = 'sailors';
      static relationMappings = () => ({
        ship: belongsToOne(Ship, 'sailors.ship_id', 'ships.id'),
        sailed: manyToMany(Ship, 'sailors.id', ['trips.sailor_id', 'trips.ship_id'], 'ships.id'),
      });
    }
    class Ship extends Model {
      static tableName = 'ships';
      static relationMappings = () => ({
        escort: belongsToOne(Ship, 'ships.escort_id', 'ships.id'),
        crew: hasMany(Sailor, 'ships.id', 'sailors.ship_id'),
        guests: manyToMany(Sailor, 'ships.id', ['trips.ship_id', 'trips.sailor_id'], 'sailors.id'),
      });
    }
    const api = useApi(db, {
      resources: [Sailor, resource(Ship, { relationships: { escort: { acyclic: true } } })],
    });

    it('is followed by every read', async () => {
      const expected = {
        '/sailors/1/ship': [one],
        '/sailors/2/ship': [],
        '/sailors/1/sailed': [two],
        '/sailors/2/relationships/sailed': [],
        [`/ships/${one}/crew`]: ['1'],
        [`/ships/${two}/guests`]: ['1'],
        [`/sailors?filter[ship]=${one}`]: ['1'],
        '/sailors?filter[ship][exists]=false': ['2'],
        '/sailors?filter[ship.crew.count]=1': ['1'],
        '/ships?filter[crew]=1': [one],
        '/ships?filter[guests]=1&filter[crew][exists]=false': [two],
        '/ships?sort=-crew.count&page[size]=1': [one],
      };
      for (const [path, found] of Object.entries(expected)) {
        const { data } = expectStatus(await api.get(path), 200);
        expect(ids([data ?? []].flat()), path).to.eql(found);
      }
      const included = async (path: string) => ids(expectStatus(await api.get(path), 200).included);
      expect(await included('/sailors?include=ship,sailed')).to.eql([one, two]);
      expect(await included('/ships?include=crew,guests')).to.eql(['1']);
    });

    it('is written from either side', async () => {
      expectStatus(await api.patch('/sailors/2/relationships/ship', toOne('ships', two)), 204);
      expectStatus(
        await api.patch(`/ships/${two}/relationships/crew`, toMany('sailors', [1])),
        204,
      );
      expectStatus(
        await api.patch('/sailors/2/relationships/sailed', toMany('ships', [one, two])),
        204,
      );
      expectStatus(await api.patch(`/ships/${two}/relationships/escort`, toOne('ships', one)), 204);
      expectError(await api.patch(`/ships/${one}/relationships/escort`, toOne('ships', two)), 409, {
        code: 'cycle',
      });
      expectError(await api.delete(`/ships/${two}`), 409, { code: 'has-dependents' });
      const stored = async (query) => (await query.pluck('ship_id')).map(String);
      expect(await stored(db.knex('sailors').orderBy('id'))).to.eql([two, 'null']);
      expect(await stored(db.knex('trips').where({ sailor_id: 2 }))).to.have.members([one, two]);
    });
  });
}
