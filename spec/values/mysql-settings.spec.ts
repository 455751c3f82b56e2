import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  useApi,
  useDatabase,
} from '../support/index.js';
import {
  create,
  createEach,
  expectKeptInOrder,
  expectRefused,
  found,
  knexWith,
  Thing,
} from './support.js';

const types = {
  word: 'varchar(30) collate utf8mb4_bin',
  code: 'char(5)',
  story: 'text',
  note: 'tinytext',
  western: 'varchar(9) charset latin1',
  central: 'varchar(9) charset latin2',
  narrow: 'varchar(9) charset utf8mb3',
  colours: `set('red', 'green', 'blue')`,
  mask: 'bit(8)',
  wide: 'bit(64)',
  vintage: 'year',
  day: 'date',
  stamp: 'timestamp null',
  rate: 'float(5, 2)',
  single: 'float',
  stock: 'decimal(5, 2) unsigned',
  ip: 'inet6',
  place: 'point',
  shape: 'geometry',
  digest: 'binary(3)',
  token: 'varbinary(3)',
  icon: 'tinyblob',
  doc: 'json',
};

const ordered = {
  word: ['', `O'Brien "?" \\`, 'Łódź', '🌱'],
  code: ['a', 'ab'],
  western: ['a', 'é€'],
  central: ['a', 'Łódź'],
  narrow: ['a', 'Łódź'],
  colours: ['', 'blue', 'red', 'red,green'],
  mask: ['0', '6', '54', '255'],
  wide: ['9', '18446744073709551614', '18446744073709551615'],
  vintage: [0, 1901, 2021],
  day: ['2021-01-13', '2021-02-01'],
  stamp: ['2021-02-01T10:00:00.000Z'],
  rate: [1.23, 999.99],
  ip: ['::9', '::10'],
};

const unordered = {
  note: ['é'.repeat(127)],
  place: ['POINT(0.30000000000000004 -2)', 'SRID=4326;POINT(1 2)'],
  shape: ['POLYGON((0 0,1 0,1 1,0 0))', 'GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))'],
  digest: ['AP8A'],
  token: ['', 'AP8='],
};

const bytes = (count: number) => Buffer.alloc(count, 1).toString('base64');

const refused = {
  story: ['x'.repeat(70_000), `x${' '.repeat(70_000)}`],
  note: ['é'.repeat(128)],
  western: ['Łódź'],
  central: ['€'],
  narrow: ['🌱'],
  colours: ['pink', 'red,pink', '3', 'red, green'],
  mask: [256, -1, 1.5, 'a'],
  vintage: [21, 1900, 2156],
  stamp: ['1960-01-01T00:00:00Z', '2200-01-01T00:00:00Z'],
  rate: [1.234, 1000],
  single: [1e39, 1e-60],
  stock: [-1],
  ip: ['abc'],
  place: ['abc', 'POINT(1)', 'POINT(1 2) (3)', 'LINESTRING(0 0,1 1)'],
  digest: [bytes(2), bytes(4)],
  token: [bytes(4)],
  icon: [bytes(256)],
};

const sessions = {
  'no mode': `set sql_mode = ''`,
  'ANSI, and text that is read otherwise': `set sql_mode =
    'ANSI,NO_BACKSLASH_ESCAPES,PAD_CHAR_TO_FULL_LENGTH,EMPTY_STRING_IS_NULL'`,
  'ORACLE mode': `set sql_mode = 'ORACLE'`,
  'a latin1 connection': 'set names latin1',
  'a utf8mb3 connection': 'set names utf8mb3',
};

describe("MariaDB's values", () => {
  onlyOn('mysql');
  const columns = Object.entries(types).map((column) => column.join(' '));
  const db = useDatabase(
    (knex) =>
      knex.raw(`create table things (id int auto_increment primary key, ${columns.join()})`),
    {},
  );
  const usual = useApi(db, { resources: [Thing] });
  const apis = Object.entries(sessions).map(
    ([title, set]) => [title, useApi(db, { resources: [Thing], knex: knexWith(db, set) })] as const,
  );

  for (const [title, api] of [['the usual settings', usual] as const, ...apis]) {
    describe(`under ${title}`, () => {
      for (const [name, values] of Object.entries(ordered)) {
        it(`keeps, finds and sorts ${types[name]}`, () => expectKeptInOrder(api, name, values));
      }

      for (const [name, values] of Object.entries(unordered)) {
        it(`keeps and finds ${types[name]}`, async () => {
          for (const [at, id] of (await createEach(api, name, values)).entries()) {
            const { attributes } = expectStatus(await api.get(`/things/${id}`), 200).data;
            expect(attributes[name]).to.equal(values[at]);
            expect(await found(api, { [`filter[${name}]`]: values[at]! })).to.eql([id]);
          }
        });
      }

      for (const [name, values] of Object.entries(refused)) {
        it(`refuses what ${types[name]} would change`, () => expectRefused(api, db, name, values));
      }

      it('serves a JSON column as JSON', async () => {
        const doc = { 'a "key"': ['🌱', '\\', ''] };
        expect(expectStatus(await create(api, { doc }), 201).data.attributes.doc).to.eql(doc);
        const rows = await db.sql(`select json_type(doc) as type from things`);
        expect(rows).to.eql([{ type: 'OBJECT' }]);
      });

      it('stores what plain SQL finds', async () => {
        const attributes = { word: '🌱', story: '', code: 'ab', mask: 6, place: 'POINT(1 2)' };
        const { id } = expectStatus(await create(api, attributes), 201).data;
        const rows = await db.sql(`select id from things where hex(word) = 'F09F8CB1'
          and story = '' and mask = b'110' and st_y(place) = 2`);
        expect(rows).to.have.length(1);
        expect(await found(api, { 'filter[code][endsWith]': 'b' })).to.eql([id]);
      });

      it('leaves the session as it was', async () => {
        const session = () =>
          api.knex.raw('select @@sql_mode, @@character_set_results, ? as echo', [`'\\`]);
        const [before] = await session();
        expectStatus(await create(api, { word: 'é' }), 201);
        expect((await session())[0]).to.eql(before);
      });
    });
  }

  it('take no year for another', async () => {
    const [id] = await createEach(usual, 'vintage', [2021]);
    expect(await found(usual, { 'filter[vintage]': '21' })).to.eql([]);
    expect(await found(usual, { 'filter[vintage][gt]': '30' })).to.eql([id]);
  });

  it('are not made up for a required column that a lax mode would fill', async () => {
    const [, lax] = apis[0]!;
    await db.sql('alter table things add late int not null');
    try {
      expect((await create(lax, {})).status).to.not.equal(201);
      expect(await db.knex('things')).to.eql([]);
    } finally {
      await db.sql('alter table things drop late');
    }
  });

  it('are strict on a connection that the application relaxes later', async () => {
    const [, api] = apis.at(-1)!;
    const [id] = await createEach(api, 'stock', [1]);
    await api.knex.raw(`set sql_mode = ''`);
    const patch = resourceDocument('things', id, { stock: -1 });
    expectError(await api.patch(`/things/${id}`, patch), 422);
    expect(await db.knex('things').pluck('stock')).to.eql(['1.00']);
  });
});
