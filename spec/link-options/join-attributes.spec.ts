import { expect } from 'chai';
import { Model } from 'objection';
import {
  errorPointers,
  expectError,
  expectStatus,
  hasOneThrough,
  manyToMany,
  resourceDocument,
  toMany,
  useApi,
  useDatabase,
} from '../support/index.js';

class Portion extends Model {
  static tableName = 'portions';
  static idColumn = ['dish', 'food'];
  static jsonSchema = { type: 'object', properties: { grams: { type: 'integer', minimum: 1 } } };
}

const through = { modelClass: Portion, extra: { grams: 'grams', isRaw: 'raw', note: 'note' } };

class Dish extends Model {
  static tableName = 'dishes';
  static relationMappings = () => ({
    foods: manyToMany(Food, 'dishes.id', ['portions.dish', 'portions.food', through], 'foods.id'),
    side: hasOneThrough(
      Food,
      'dishes.id',
      ['sides.dish', 'sides.food', { extra: ['note'] }],
      'foods.id',
    ),
  });
}

class Food extends Model {
  static tableName = 'foods';
  static relationMappings = () => ({
    dishes: manyToMany(Dish, 'foods.id', ['portions.food', 'portions.dish', through], 'dishes.id'),
  });
}

const food = (id: number, meta?: unknown) => ({ type: 'foods', id: String(id), meta });
const url = '/dishes/1/relationships/foods';
const seeded = { grams: 50, isRaw: true, note: 'diced' };

describe('join attributes', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('dishes', (table) => table.increments())
        .createTable('foods', (table) => table.increments())
        .createTable('portions', (table) => {
          table.integer('dish').notNullable();
          table.integer('food').notNullable();
          table.primary(['dish', 'food']);
          table.integer('grams').notNullable().checkBetween([0, 5000]);
          table.boolean('raw').notNullable().defaultTo(false);
          table.string('note', 10);
          table.string('cook').defaultTo('nobody');
        })
        .createTable('sides', (table) => {
          table.integer('dish').unsigned().primary().references('dishes.id');
          table.integer('food');
          table.string('note');
        }),
    {
      dishes: [{ id: 1 }],
      foods: [{ id: 1 }, { id: 2 }, { id: 3 }],
      portions: [{ dish: 1, food: 1, grams: 50, raw: true, note: 'diced', cook: 'Ada' }],
    },
  );
  const api = useApi(db, { resources: [Dish, Food] });
  const fetch = async (path: string) => expectStatus(await api.get(path), 200).data;
  const stored = async () =>
    (await db.knex('portions').orderBy(['dish', 'food'])).map(
      ({ food, grams, raw, note, cook }) => `${food} ${grams} ${Boolean(raw)} ${note} ${cook}`,
    );
  const untouched = '1 50 true diced Ada';

  it("are in the identifier's meta on both sides, and not in the resource", async () => {
    expect(await fetch(url)).to.eql([food(1, seeded)]);
    expect((await fetch('/foods/1/relationships/dishes'))[0].meta).to.eql(seeded);
    const { data, included } = (await api.get('/dishes/1?include=foods')).body;
    expect(data.relationships.foods.data).to.eql([food(1, seeded)]);
    expect(included[0].attributes ?? {}).to.eql({});
  });

  it('are written with new members, which get defaults for the rest', async () => {
    const data = [food(2, { grams: 1 }), food(3, { grams: 2, isRaw: true, note: "'?\\" })];
    expectStatus(await api.post(url, { data }), 204);
    expect(await stored()).to.eql([untouched, '2 1 false null nobody', "3 2 true '?\\ nobody"]);
  });

  for (const method of ['POST', 'PATCH']) {
    it(`are updated by ${method} of a present member, as far as it names them`, async () => {
      expectStatus(await api.request(method, url, toMany('foods', [1])), 204);
      expect(await stored()).to.eql([untouched]);
      expectStatus(
        await api.request(method, url, { data: [food(1, { isRaw: false, note: null })] }),
        204,
      );
      expect(await stored()).to.eql(['1 50 false null Ada']);
    });
  }

  it('are written from the other side, inside a resource and in atomic operations', async () => {
    const dishes = { data: [{ type: 'dishes', id: '1', meta: { grams: 7 } }] };
    expectStatus(await api.patch('/foods/2', resourceDocument('foods', 2, {}, { dishes })), 200);
    expectStatus(
      await api.operations([{ op: 'add', href: '/foods/1/relationships/dishes', ...dishes }]),
      204,
    );
    expect(await stored()).to.eql(['1 7 true diced Ada', '2 7 false null nobody']);
  });

  it('are written and read on a to-one', async () => {
    const side = '/dishes/1/relationships/side';
    for (const data of [
      food(2, { note: 'hot' }),
      food(2, { note: 'cold' }),
      food(3, { note: null }),
    ]) {
      expectStatus(await api.patch(side, { data }), 204);
      expect(await fetch(side)).to.eql(data);
      expect((await fetch('/dishes/1')).relationships.side.data).to.eql(data);
    }
  });

  it('change nothing when sent back as they were read', async () => {
    const data = await fetch(url);
    const statements = await api.statements(async () =>
      expectStatus(await api.patch(url, { data }), 204),
    );
    expect(statements.filter((sql) => /^(insert|update|delete)/.test(sql))).to.eql([]);
  });

  it('are ignored by DELETE', async () => {
    expectStatus(await api.delete(url, { data: [food(1, { grams: 'any' })] }), 204);
    expect(await stored()).to.eql([]);
  });

  it("are validated against the catalog and the join model's schema, all at once", async () => {
    const data = [
      food(1, { grams: 0, isRaw: null, cook: 'Bo' }),
      food(2, { grams: 5, note: 'x'.repeat(11), dish: 2 }),
      food(3),
    ];
    expect(errorPointers(await api.post(url, { data }), 422)).to.eql([
      '/data/0/meta/cook',
      '/data/0/meta/grams',
      '/data/0/meta/isRaw',
      '/data/1/meta/dish',
      '/data/1/meta/note',
      '/data/2',
    ]);
    expect(await stored()).to.eql([untouched]);
  });

  it('give one error for one wrong value', async () => {
    const reply = await api.post(url, { data: [food(2, { grams: 'many' })] });
    expectError(reply, 422, { code: 'invalid-value', pointer: '/data/0/meta/grams' });
  });

  it("are a 422 that names the attribute if they break the join table's CHECK", async () => {
    const { source, meta } = expectError(
      await api.post(url, { data: [food(2, { grams: 5001 })] }),
      422,
    );
    expect(source.pointer).to.match(/^\/data/);
    expect(meta.attribute).to.equal('grams');
  });

  it('must be an object', async () => {
    expectError(await api.post(url, { data: [food(2, 5)] }), 400, { pointer: '/data/0/meta' });
  });
});
