import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';

const SIZES = ['small', 'large'];

describe('a model that gives values another type', () => {
  const row = (id: number, active: number | null, size: number, paid: string) => ({
    id,
    active,
    size,
    paid,
    fragile: size,
  });
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('parcels', (table) => {
          table.increments('id');
          for (const name of ['active', 'size', 'fragile']) table.integer(name);
          table.string('paid');
        })
        .createTable('events', (table) => {
          table.increments('id');
          table.datetime('day', { useTz: false });
          table.date('instant');
          table.decimal('price', 8, 2);
          table.integer('open');
          table.string('name');
        }),
    {
      parcels: [row(11, 1, 0, 'Y'), row(12, 0, 1, 'N'), row(13, 5, 1, 'N'), row(14, null, 0, 'Y')],
    },
  );

  class Parcel extends Model {
    static tableName = 'parcels';
    $parseDatabaseJson(stored) {
      const { active, size, paid, fragile, ...rest } = super.$parseDatabaseJson(stored);
      return {
        ...rest,
        active: Boolean(active),
        fragile: fragile === 1,
        size: SIZES[size],
        paid: paid === 'Y',
      };
    }
  }

  class Event extends Model {
    static tableName = 'events';
    static jsonSchema = {
      type: 'object',
      properties: {
        day: { type: ['string', 'null'], format: 'date' },
        instant: { type: 'string', format: 'date-time' },
        price: { type: 'string', pattern: '^\\d+\\.\\d\\d$' },
        open: { type: 'boolean' },
      },
    };
  }

  const api = useApi(db, { resources: [Parcel, Event] });
  const create = (type: string, attributes: object) =>
    api.post(`/${type}`, resourceDocument(type, undefined, attributes));
  const found = async (path: string) => ids(expectStatus(await api.get(path), 200).data);

  it('is filtered by what it shows', async () => {
    const { data } = (await api.get('/parcels')).body;
    const shown = {
      active: [true, false],
      fragile: [true, false],
      paid: [true, false],
      size: SIZES,
    };
    for (const [name, values] of Object.entries(shown)) {
      for (const value of values) {
        const having = (is: boolean) =>
          ids(data.filter((it) => (it.attributes[name] === value) === is));
        expect(await found(`/parcels?filter[${name}]=${value}`), name).to.eql(having(true));
        expect(await found(`/parcels?filter[${name}][ne]=${value}`), name).to.eql(having(false));
      }
    }
    expect(await found('/parcels?filter[size]=small,large')).to.have.length(4);
    expect(await found('/parcels?filter[active]=5')).to.eql(['13']);
    expectError(await api.get('/parcels?filter[active]=maybe'), 400);
  });

  it('keeps a column whose made-up value means nothing to it, but not one that it blanks', () => {
    class Coded extends Model {
      static tableName = 'parcels';
      $parseDatabaseJson(stored) {
        const { active, paid, ...rest } = super.$parseDatabaseJson(stored);
        return {
          ...rest,
          active: { 0: 'off', 5: 'high' }[active],
          paid: { Y: 'paid', N: 'open' }[paid],
          size: undefined,
        };
      }
    }
    return withApi(db, { resources: [resource(Coded, { type: 'parcels' })] }, async (coded) => {
      const reply = await coded.get('/parcels?filter[active]=high&filter[paid]=N');
      expect(expectStatus(reply, 200).data.map((it) => it.attributes)).to.eql([
        { active: 'high', paid: 'open', fragile: 1 },
      ]);
      expectError(await coded.get('/parcels?filter[size]=1'), 400);
    });
  });

  it('is described by what it shows', () => {
    const description = JSON.stringify(api.api.openapi());
    expect(description).to.contain('"active":{"type":["boolean","null"]');
    expect(description).to.contain('"size":{"type":["string","null"]');
    expect(description).not.to.match(/"active":{"type":\[?"integer"/);
  });

  it('takes a boolean for an integer', async () => {
    const { data } = expectStatus(await create('parcels', { active: true, fragile: false }), 201);
    expect(await db.knex('parcels').where({ id: data.id }).first()).to.include({
      active: 1,
      fragile: 0,
    });
    expectError(await create('parcels', { active: 'yes' }), 422, {
      pointer: '/data/attributes/active',
    });
  });

  it('takes the forms that its schema declares', async () => {
    const attributes = {
      day: '2021-02-01',
      instant: '2021-02-01T00:00:00Z',
      price: '1.50',
      open: true,
    };
    const { data } = expectStatus(await create('events', attributes), 201);
    expect(data.attributes).to.include({
      day: '2021-02-01T00:00:00.000Z',
      instant: '2021-02-01',
      price: 1.5,
    });
    expect(await db.knex('events').pluck('open')).to.eql([1]);
    expect(await found('/events?filter[open]=true&filter[day]=2021-02-01')).to.eql([data.id]);

    const update = (changes: object) =>
      api.patch(
        `/events/${data.id}`,
        resourceDocument('events', data.id, { ...data.attributes, ...changes }),
      );
    expectStatus(await update({ name: 'Fair' }), 200);
    expectStatus(await update({ day: '2021-03-01T00:00:00.000Z' }), 200);
    expectError(await update({ day: '2021-03-01T10:00:00Z' }), 422, {
      pointer: '/data/attributes/day',
    });
    expectError(await update({ price: '1.505' }), 422, { pointer: '/data/attributes/price' });
    expect(await found('/events?filter[day]=2021-03-01')).to.eql([data.id]);
  });
});
