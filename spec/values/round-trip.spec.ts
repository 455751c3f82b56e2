import { expect } from 'chai';
import { Model } from 'objection';
import {
  byDialect,
  dialect,
  expectError,
  expectStatus,
  resourceDocument,
  useApi,
  useDatabase,
  startingWith,
} from '../support/index.js';

class Sample extends Model {
  static tableName = 'samples';
}

/** Reading a sample through a model with a hook must give what reading a plain one does. */
class HookedSample extends Sample {
  $afterFind() {}
  $beforeInsert() {}
  $beforeUpdate() {}
}

const createTable = (knex) =>
  knex.schema.createTable('samples', (table) => {
    table.increments('id');
    table.boolean('flag');
    table.integer('small');
    table.bigInteger('big');
    table.specificType('price', 'decimal(10, 2)');
    table.specificType('precise', 'decimal(30, 10)');
    table.specificType('ratio', 'double precision');
    table.text('text');
    table.uuid('uuid');
    table.date('day');
    table.time('clock');
    table.datetime('moment', { useTz: false, precision: 6 });
    table.specificType(
      'instant',
      byDialect({ sqlite: 'timestamp', postgres: 'timestamptz', mysql: 'timestamp(3) null' }),
    );
    table.json('json');
    table.binary('bytes');
  });

const times = [
  '2021-07-01T00:30:00.000Z',
  '2021-12-31T23:59:59.999Z',
  // A clock time that Los Angeles skipped.
  '2021-03-14T02:30:00.000Z',
];

/** Values that come back as they were sent. */
const exact = {
  flag: [true, false],
  small: [0, -2147483648, 2147483647],
  big: [
    3000000000,
    9007199254740991,
    '9007199254740993',
    '-9223372036854775808',
    '9223372036854775807',
  ],
  price: [0, 0.1, -19.99, 99999999.99],
  precise: [0.0000000001, ...(dialect === 'sqlite' ? [] : ['12345678901234567890.0123456789'])],
  ratio: [0.1 + 0.2, -1.5e-300, 1e21],
  text: [
    '',
    ' spaced ',
    '007',
    '3000000000',
    'null',
    '{"a":1}',
    `it's "?" :name $1 \\ %_ \r\n\t🌱`,
  ],
  uuid: ['0a1b2c3d-0000-4000-8000-00000000000f'],
  day: ['2020-02-29', '1899-12-31'],
  clock: ['00:00:00', '23:59:59'],
  moment: [...times, '1901-01-01T12:00:00.000Z', '2021-07-01T00:30:00.123456Z'],
  instant: times,
  json: [
    { snake_key: { 'Odd Key': [1, null], type: 'x' } },
    [],
    [1, [2]],
    {},
    '123',
    '{"a":1}',
    '',
    123,
    1.5,
    true,
    false,
  ],
  bytes: ['', 'AP8AgA==', Buffer.from('[object Object]').toString('base64')],
};

/** Other spellings, and how they come back. */
const normalised = {
  big: [['42', 42]],
  price: [['19.90', 19.9]],
  uuid: [['0A1B2C3D-0000-4000-8000-00000000000F', '0a1b2c3d-0000-4000-8000-00000000000f']],
  moment: [['2021-07-01T06:00:00+05:30', '2021-07-01T00:30:00.000Z']],
  instant: [['2021-06-30T17:30:00-07:00', '2021-07-01T00:30:00.000Z']],
};

const invalid = {
  flag: ['true', 1, 'yes'],
  small: [1.5, 'seven', '', true, [1], ...(dialect === 'sqlite' ? [] : [2147483648])],
  big: ['9223372036854775808', 1e30],
  price: [0.001, 100000000, '1,50', 'NaN'],
  // SQLite would round it.
  precise: ['0.00000000001', ...(dialect === 'sqlite' ? ['12345678901234567890.0123456789'] : [])],
  ratio: ['Infinity', {}],
  text: [7, true, { a: 1 }, ['a'], 'nul\0', '\ud800'],
  uuid: ['0a1b2c3d', 7],
  day: ['2021-02-30', '01/02/2021', '2021-02-01T13:00:00Z', 20210201],
  clock: ['25:00:00', '1pm'],
  moment: ['yesterday', '2021-13-01T00:00:00Z', 1625099400000],
  json: [{ text: 'nul\0' }, ['\ud800']],
  bytes: ['not base64!', [0, 255]],
};

const farFromUtc = byDialect({
  sqlite: 'select 1',
  postgres: `set time zone 'Asia/Kolkata'`,
  mysql: `set time_zone = '+05:30'`,
});

describe('values', () => {
  const db = useDatabase(createTable);
  const zone = process.env.TZ;
  before(() => void (process.env.TZ = 'America/Los_Angeles'));
  after(() => {
    if (zone === undefined) delete process.env.TZ;
    else process.env.TZ = zone;
  });

  const plain = useApi(db, { resources: [Sample] });
  const apis = {
    'a plain model': plain,
    'a model with hooks': useApi(db, { resources: [HookedSample] }),
    "the application's own Knex, in another zone": useApi(db, {
      resources: [Sample],
      knex: db.open({ pool: startingWith(farFromUtc) }),
    }),
  };

  /** The column as the database writes it, with no driver in between. */
  async function stored(id: string, column: string) {
    const text = byDialect({
      sqlite: 'quote(??)',
      postgres: '??::text',
      mysql: 'hex(cast(?? as binary))',
    });
    return db.sql(`select ${text} as value from samples where id = ?`, [column, id]);
  }

  for (const [title, api] of Object.entries(apis)) {
    describe(`through ${title}`, () => {
      for (const [name, values] of Object.entries(exact)) {
        it(`keeps every ${name}, and sending it back changes nothing`, async () => {
          for (const [sent, expected] of [
            ...[...values, null].map((it) => [it, it]),
            ...(normalised[name] ?? []),
          ]) {
            const created = await api.post(
              '/samples',
              resourceDocument('samples', undefined, { [name]: sent }),
            );
            const { id, attributes } = expectStatus(created, 201).data;
            expect(attributes[name]).to.eql(expected);
            expect((await plain.get(`/samples/${id}`)).body.data.attributes).to.eql(attributes);

            const before = await stored(id, name);
            const echoed = await api.patch(
              `/samples/${id}`,
              resourceDocument('samples', id, attributes),
            );
            expect(expectStatus(echoed, 200).data.attributes).to.eql(attributes);
            expect(await stored(id, name)).to.eql(before);
          }
        });
      }

      it('refuses what a column cannot hold exactly', async () => {
        const before = await db.knex('samples').count();
        for (const [name, values] of Object.entries(invalid)) {
          for (const value of values) {
            const reply = await api.post(
              '/samples',
              resourceDocument('samples', undefined, { [name]: value }),
            );
            expect(reply.status, `${JSON.stringify(value)} as ${name}: ${reply.text}`).to.equal(
              422,
            );
            expectError(reply, 422, { code: 'invalid-value', pointer: `/data/attributes/${name}` });
          }
        }
        expect(await db.knex('samples').count()).to.eql(before);
      });

      it('stores what plain SQL finds', async () => {
        const body = `{"data":{"type":"samples","attributes":{"big":9007199254740993,"flag":true,"bytes":"AP8=","moment":"2021-07-01T02:30:00+02:00","day":"2021-07-01"}}}`;
        const { id } = expectStatus(await api.post('/samples', body), 201).data;
        const found = await db.sql(
          `select id from samples where big = 9007199254740993 and flag and bytes = ?
           and moment = '2021-07-01 00:30:00' and day = '2021-07-01' and id = ?`,
          [Buffer.from([0, 255]), id],
        );
        expect(found).to.have.length(1);
      });
    });
  }

  it('keeps long numbers inside JSON when it is sent back', async () => {
    await db.knex('samples').insert({ id: 9000, json: '{"n": 12345678901234567890}' });
    const before = await stored('9000', 'json');
    const { text } = await plain.get('/samples/9000');
    expect(text).to.include('12345678901234567890');
    expectStatus(await plain.patch('/samples/9000', text), 200);
    expect(await stored('9000', 'json')).to.eql(before);
  });
});
