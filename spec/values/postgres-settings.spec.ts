import { expect } from 'chai';
import { expectStatus, onlyOn, resourceDocument, useApi, useDatabase } from '../support/index.js';
import { create, createEach, expectKeptInOrder, knexWith, Thing } from './support.js';

const types = {
  day: 'date',
  moment: 'timestamp',
  instant: 'timestamptz',
  birthday: 'birthday',
  ratio: 'float8',
  single: 'float4',
  span: 'interval',
  price: 'money',
  ip: 'inet',
  stay: 'daterange',
  shift: 'tstzrange',
  counts: 'int4range',
  bytes: 'bytea',
  place: 'point',
  visit: 'visit',
  days: 'date[]',
  instants: 'timestamptz[]',
  ratios: 'float8[]',
  spans: 'interval[]',
  prices: 'money[]',
  blobs: 'bytea[]',
};

const ordered = {
  day: ['2021-01-13', '2021-02-01', '2022-01-02'],
  moment: ['2021-01-02T03:04:05.000Z', '2021-02-01T00:00:00.123456Z'],
  instant: ['1800-01-02T00:00:00.000Z', '2021-02-01T23:00:00.123456Z'],
  birthday: ['1999-12-01', '2000-01-12'],
  ratio: [-1.5e-300, 0.3, 0.1 + 0.2, 1.7976931348623157e308],
  single: [0.1, 1.2345678, 1.2345679],
  span: [
    '-1 days -02:00:00',
    '-1 days +02:00:00',
    '09:00:00',
    '2 days',
    '10 days',
    '1 year 2 mons',
  ],
  price: ['-$5.00', '$9.00', '$10.50', '$1,000.00', '$92,233,720,368,547,758.07'],
  ip: ['10.0.0.0/8', '10.0.0.9', '10.0.0.10', '::1'],
  stay: ['empty', '[2021-01-13,2021-02-01)', '[2021-02-01,)'],
  shift: ['["2021-01-13 10:00:00+00",)', '["2021-02-01 10:00:00+00","2021-02-02 10:00:00+00")'],
  counts: ['[9,20)', '[10,20)'],
  place: ['(0.30000000000000004,1)', '(1,2)'],
  visit: ['(2021-02-01,"1 day",0.30000000000000004)', '(2021-03-01,,)'],
};

const unordered = {
  bytes: ['', 'AP9ceDQxXFwn', Buffer.from('\\x41').toString('base64')],
  days: [['2021-02-01', null]],
  instants: [[['2021-02-01T23:00:00.000Z']]],
  ratios: [[0.1 + 0.2, null]],
  spans: [['-1 days +02:00:00']],
  prices: [['$1,000.50', null]],
  blobs: [['AP9c']],
};

const UNUSUAL = `set datestyle = 'SQL, DMY'; set intervalstyle = sql_standard;
  set extra_float_digits = -3; set bytea_output = escape; set time zone 'Asia/Kolkata'`;

describe("PostgreSQL's values", () => {
  onlyOn('postgres');
  const columns = Object.entries(types).map((column) => column.join(' '));
  const db = useDatabase(
    (knex) =>
      knex.raw(`create domain birthday as date;
        create type visit as (day date, span interval, ratio float8);
        create table things (id serial primary key, ${columns.join()})`),
    {},
  );
  const unusual = useApi(db, { resources: [Thing], knex: knexWith(db, UNUSUAL) });
  const apis = { usual: useApi(db, { resources: [Thing] }), unusual };
  const read = async (api, id) => expectStatus(await api.get(`/things/${id}`), 200).data.attributes;

  for (const [title, api] of Object.entries(apis)) {
    describe(`under ${title} settings`, () => {
      for (const [name, values] of Object.entries(ordered)) {
        it(`keeps, finds and sorts ${types[name]}`, () => expectKeptInOrder(api, name, values));
      }

      for (const [name, values] of Object.entries(unordered)) {
        it(`keeps ${types[name]}`, async () => {
          for (const [at, id] of (await createEach(api, name, values)).entries()) {
            for (const reader of Object.values(apis)) {
              expect((await read(reader, id))[name]).to.eql(values[at]);
            }
          }
        });
      }

      it('stores what plain SQL finds', async () => {
        const attributes = { span: '-1 day 2 hours', shift: '[2021-02-01 10:00,)', price: 12.5 };
        expectStatus(await create(api, attributes), 201);
        const rows = await db.sql(`select id from things where span = '-22 hours'
          and lower(shift) = '2021-02-01T10:00Z' and price::numeric = 12.5`);
        expect(rows).to.have.length(1);
      });

      it('serves as text what JSON has no form for', async () => {
        await db.sql(`insert into things (id, day, moment, instant, ratio, single) values
          (1, '0044-03-15 BC', 'infinity', '0044-03-15 10:00+00 BC', 'NaN', '-Infinity')`);
        expect(await read(api, 1)).to.include({
          day: '0044-03-15 BC',
          moment: 'infinity',
          instant: '0044-03-15 10:00:00+00 BC',
          ratio: 'NaN',
          single: '-Infinity',
        });
      });
    });
  }

  it("leave the settings of the application's transaction as they were", async () => {
    await unusual.knex.transaction(async (transaction) => {
      const settings = async () => (await transaction.raw('show all')).rows;
      const before = await settings();
      const document = resourceDocument('things', undefined, { visit: ordered.visit[0] });
      await unusual.api.run([{ op: 'add', ...document }] as never, {} as never, { transaction });
      expect(await settings()).to.eql(before);
    });
    expect(await db.sql('select (visit).ratio from things')).to.eql([{ ratio: 0.1 + 0.2 }]);
  });

  it('are converted after the sort has picked the page', async () => {
    const statements = await apis.usual.statements(() =>
      apis.usual.get('/things?sort=ip&fields[things]=day,instant,ratio,price&page[total]=false'),
    );
    const [{ 'QUERY PLAN': plans }] = (await db.sql(
      `explain (verbose, format json) ${statements[0]}`,
      [25, 0],
    )) as [any];
    const sortOf = (plan) => (plan['Node Type'] === 'Sort' ? plan : sortOf(plan.Plans[0]));
    const sorted = sortOf(plans[0].Plan).Output.map((it) => it.replace(/^\w+\./, ''));
    expect(sorted).to.include.members(['day', 'instant', 'ratio', 'price']);
  });
});
