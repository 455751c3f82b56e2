import { expect } from 'chai';
import fc from 'fast-check';
import { Model, raw } from 'objection';
import { insertRows } from '../../db/insert-rows.js';
import { resource } from '../../lib/index.js';
import { useFleet } from '../polymorphic/fleet.js';
import { useGallery } from '../polymorphic/gallery.js';
import {
  expectError,
  expectStatus,
  onlyOn,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { run } from '../triggers/support.js';
import { createTables, Line, rows, shop, timeOf } from './shop.js';

const countsOf = ({ groups }) => groups.map(({ by, count }) => [...Object.values(by), count]);

describe('withStats and groupBy', () => {
  const db = useDatabase(createTables, rows);
  const api = useApi(db, shop());
  const metaOf = async (path: string, server = api) =>
    expectStatus(await server.get(path), 200).meta;

  it('speak of all that the filter matches, and not of the page', async () => {
    const query = 'withStats[total]=sum,avg,min,max&groupBy=customer.name&page[size]=1';
    const stats = { total: { sum: 0.3, avg: 0.15, min: 0.1, max: 0.2 } };
    const expected = {
      total: 2,
      stats,
      groups: [{ by: { 'customer.name': 'Ada' }, count: 2, stats }],
    };
    for (const path of [
      '/orders?filter[labels]=1,2&',
      '/customers/1/orders?',
      '/customers/1/relationships/orders?',
    ])
      expect(await metaOf(path + query), path).to.eql(expected);
  });

  it('have a sum of 0, and no groups, for no rows', async () => {
    expect(await metaOf('/orders?filter[id]=9&withStats[total]=sum,avg,min&groupBy=name')).to.eql({
      total: 0,
      stats: { total: { sum: 0, avg: null, min: null } },
      groups: [],
    });
  });

  it('keep every digit of a sum that no integer of 64 bits holds', async () => {
    await db.knex('orders').update({ points: db.knex.raw('9223372036854775807') });
    expect((await metaOf('/orders?withStats[points]=sum')).stats.points.sum).to.equal(
      '27670116110564327421',
    );
  });

  it('list the first 1,000 groups, and say that there are more', async () => {
    await insertRows(db.knex, { labels: Array.from({ length: 999 }, (_, at) => ({ id: at + 3 })) });
    const [all, fewer] = [
      await metaOf('/labels?groupBy=id'),
      await metaOf('/labels?groupBy=id&filter[id][ne]=1'),
    ];
    expect([all.groups.length, all.groups[999].by, all.groupsTruncated]).to.eql([
      1000,
      { id: '1000' },
      true,
    ]);
    expect([fewer.groups.length, fewer.groupsTruncated]).to.eql([1000, undefined]);
  });

  it('take derived attributes, and values as the model shows them', async () => {
    class Flagged extends Line {
      $parseDatabaseJson(json) {
        return { ...json, ...('name' in json && { name: json.name && json.name === 'y' }) };
      }
    }
    await db.knex('lines').update({ name: 'y' }).whereNot('id', 1);
    const derived = { twice: { type: 'integer' as const, sql: () => raw('id * ?', [2]) } };
    await withApi(db, shop({ resources: [resource(Flagged, { derived })] }), async (server) => {
      const meta = await metaOf('/lines?withStats[twice]=sum&groupBy=name,twice', server);
      expect([meta.stats.twice.sum, countsOf(meta)]).to.eql([
        12,
        [
          [true, 4, 1],
          [true, 6, 1],
          [null, 2, 1],
        ],
      ]);
    });
  });

  it('say what is wrong', async () => {
    for (const [query, detail] of [
      ['withStats=sum', 'withStats[attribute]'],
      ['withStats[totl]=sum', 'Did you mean "total"'],
      ['withStats[total]=median', 'sum, avg, min, max'],
      ['withStats[name]=sum', 'min, max'],
      ['withStats[lines]=sum', 'withCount=lines'],
      ['groupBy=lines.name', 'many values'],
      ['groupBy=placedAt.week', 'year, month, day'],
      ['groupBy=name.year', 'Nothing can follow'],
    ]) {
      const error = expectError(await api.get(`/orders?${query}`), 400, {
        parameter: query.split('=')[0],
      });
      expect(error.detail).to.include(detail);
    }
    expectError(await api.get('/orders/1?groupBy=name'), 400, { parameter: 'groupBy' });
  });

  it("are unknown unless they are switched on, and an application's own if it declares them", async () => {
    await withApi(db, shop({ stats: undefined }), async (server) =>
      expectError(await server.get('/orders?groupBy=name'), 400, { code: 'unknown-parameter' }),
    );
    await withApi(db, shop({ parameters: ['groupBy'] }), async (server) =>
      expect(await metaOf('/orders?groupBy=anything', server)).to.eql({ total: 3 }),
    );
  });
});

describe('withStats on a view', () => {
  const db = useDatabase((_, made) =>
    run(made, [
      'create table sales (id int primary key, units int)',
      'insert into sales values (1, 1), (2, 4)',
      'create view takings as select id, units * 1.5 as amount from sales',
    ]),
  );
  class Taking extends Model {
    static tableName = 'takings';
  }
  const api = useApi(db, { resources: [Taking], stats: true });

  it('takes an expression', async () => {
    const { meta } = expectStatus(await api.get('/takings?withStats[amount]=sum,avg,min,max'), 200);
    expect(meta.stats).to.eql({ amount: { sum: 7.5, avg: 3.75, min: 1.5, max: 6 } });
  });
});

describe('groupBy among several types', () => {
  const [gallery, fleet] = [useGallery(), useFleet()];

  it('groups links by the type that they lead to', async () => {
    const api = await gallery.serve({}, { stats: true });
    const { meta } = expectStatus(await api.get('/comments?groupBy=subject.type'), 200);
    expect(countsOf(meta)).to.eql([
      ['articles', 1],
      ['photos', 2],
      ['places', 1],
      [null, 5],
    ]);
  });

  it('groups a base by its subtypes', async () => {
    const api = await fleet.serve({}, { stats: true });
    const { data, meta } = expectStatus(await api.get('/vehicles?groupBy=type'), 200);
    const plain = ['cars', 'trucks', 'vehicles'].map((type) => [
      type,
      data.filter((it) => it.type === type).length,
    ]);
    expect(countsOf(meta)).to.eql(plain);
  });
});

describe('counts, statistics and groups of random orders', () => {
  const db = useDatabase(createTables);
  const api = useApi(db, shop({ limits: { defaultPageSize: 3 } }));

  const SCALES = { total: 4, tip: 2, points: 0 };
  const orNull = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 5 });
  const name = orNull(fc.constantFrom('a', 'A', 'a ', 'á', 'b', ''));
  const units = (most: bigint) => orNull(fc.bigInt(-most, most));
  const order = fc.record({
    name,
    customerId: orNull(fc.integer({ min: 1, max: 3 })),
    total: units(10n ** 15n - 1n),
    tip: units(10n ** 8n - 1n),
    points: units(2n ** 62n),
    isPaid: orNull(fc.boolean()),
    placedAt: orNull(
      fc.constantFrom(
        '2020-12-31T23:59:59.000Z',
        '2021-01-01T00:00:00.000Z',
        '2021-01-02T12:00:00.000Z',
        '2021-02-01T00:00:00.000Z',
      ),
    ),
    labels: fc.array(fc.integer({ min: 1, max: 2 }), { maxLength: 4 }),
  });

  const decimalOf = (value: bigint, scale: number) => {
    const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0');
    const text = `${digits.slice(0, digits.length - scale)}.${digits.slice(digits.length - scale)}`;
    return (value < 0n ? '-' : '') + text.replace(/\.?0*$/, '');
  };

  function statsOf(orders: any[]) {
    const of = (field: string) => {
      const values = orders
        .map((it) => it[field])
        .filter((it) => it !== null)
        .sort((a, b) => Number(a - b));
      const sum = values.reduce((a, b) => a + b, 0n);
      const text = (value?: bigint) =>
        value === undefined ? 'null' : decimalOf(value, SCALES[field]);
      const avg =
        values.length > 0
          ? Number(`${(sum * 10n ** 30n) / BigInt(values.length)}e-${30 + SCALES[field]}`)
          : null;
      return { sum: text(sum), avg: String(avg), min: text(values[0]), max: text(values.at(-1)) };
    };
    return Object.fromEntries(Object.keys(SCALES).map((field) => [field, of(field)]));
  }
  const asText = (stats: object) =>
    JSON.parse(JSON.stringify(stats), (_, it) => (it && typeof it === 'object' ? it : String(it)));

  const keys = {
    name: (it) => it.name,
    isPaid: (it) => it.isPaid,
    customer: (it) => it.customerId && String(it.customerId),
    'customer.name': (it, customers) => it.customerId && customers[it.customerId - 1],
    placedAt: (it) => it.placedAt,
    'placedAt.year': (it) => it.placedAt?.slice(0, 4) ?? null,
    'placedAt.month': (it) => it.placedAt?.slice(0, 7) ?? null,
    'placedAt.day': (it) => it.placedAt?.slice(0, 10) ?? null,
  };
  const filters = {
    '': () => true,
    'filter[labels]=1,2': (it) => it.labels.length > 0,
    'filter[tip][gt]=0': (it) => it.tip > 0n,
  };
  const inOrder = (left: any[], right: any[]) => {
    const at = left.findIndex((it, index) => it !== right[index]);
    return right[at] === null || (left[at] !== null && left[at] < right[at]) ? -1 : 1;
  };

  it('are what plain computation gives', async () => {
    const question = fc.record({
      by: fc.shuffledSubarray(Object.keys(keys), { minLength: 1, maxLength: 3 }),
      filter: fc.constantFrom(...Object.keys(filters)),
    });
    const property = fc.asyncProperty(
      fc.tuple(name, name, name),
      fc.array(order, { maxLength: 40, size: 'max' }),
      fc.array(question, { minLength: 5, maxLength: 5 }),
      async (customers, orders, questions) => {
        await db.empty();
        await insertRows(db.knex, {
          customers: customers.map((it, at) => ({ id: at + 1, name: it })),
          labels: rows.labels,
          orders: orders.map(({ name, customerId, isPaid, ...it }, at) => ({
            id: at + 1,
            name,
            customerId,
            isPaid,
            placedAt: timeOf(it.placedAt),
            ...Object.fromEntries(
              Object.entries(SCALES).map(([field, scale]) => [
                field,
                it[field] === null ? null : decimalOf(it[field], scale),
              ]),
            ),
          })),
          labellings: orders.flatMap(({ labels }, at) =>
            labels.map((labelId) => ({ orderId: at + 1, labelId })),
          ),
        });
        for (const { by, filter } of questions) {
          const stats = Object.keys(SCALES).map((it) => `withStats[${it}]=sum,avg,min,max`);
          const path = `/orders?${[filter, ...stats, `groupBy=${by.join()}`, 'withCount=labels'].join('&')}`;
          const { data, meta } = expectStatus(await api.get(path), 200);
          const matching = orders.filter(filters[filter]);
          const keyOf = (it) => JSON.stringify(by.map((key) => keys[key](it, customers)));
          const groups = [...new Set(matching.map(keyOf))]
            .map((it) => JSON.parse(it))
            .sort(inOrder)
            .map((key) => {
              const members = matching.filter((it) => keyOf(it) === JSON.stringify(key));
              return {
                by: Object.fromEntries(by.map((it, at) => [it, key[at]])),
                count: members.length,
                stats: statsOf(members),
              };
            });
          expect(asText(meta.stats), path).to.eql(statsOf(matching));
          expect(
            meta.groups.map((it) => ({ ...it, stats: asText(it.stats) })),
            path,
          ).to.eql(groups);
          expect(data.map((it) => it.relationships.labels.meta.total)).to.eql(
            matching.slice(0, 3).map((it) => new Set(it.labels).size),
          );
        }
      },
    );
    await fc.assert(property, { seed: 20, numRuns: 25, endOnFailure: true });
  });
});

describe('a sum that is too large for PostgreSQL', () => {
  onlyOn('postgres');
  class Star extends Model {
    static tableName = 'stars';
  }
  const db = useDatabase(
    (knex) => knex.raw('create table stars (id serial primary key, mass double precision)'),
    { stars: [{ mass: 1e308 }, { mass: 1e308 }] },
  );
  const api = useApi(db, { resources: [Star], stats: true });

  it('is a 400 that names the parameter', async () => {
    for (const query of ['withStats[mass]=sum', 'withStats[mass]=avg&groupBy=mass'])
      expectError(await api.get(`/stars?${query}`), 400, { parameter: 'withStats' });
    const { meta } = expectStatus(await api.get('/stars?withStats[mass]=max'), 200);
    expect(meta.stats.mass.max).to.equal(1e308);
  });
});
