import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  byDialect,
  expectError,
  expectStatus,
  ids,
  mediaType,
  onlyOn,
  useApi,
  useDatabase,
  useDemo,
  withApi,
} from '../support/index.js';
import { idsAt, numbersAt, refusal, walk } from './requests.js';
import { Album, Artist, createShelfTables, shelf, shelfRows, Song, Tag } from './shelf.js';

const PROFILE = 'https://jsonapi.org/profiles/ethanresnick/cursor-pagination';

const cursorIn = (link: string) => {
  const { searchParams } = new URL(link);
  return (searchParams.get('page[after]') ?? searchParams.get('page[before]'))!;
};

/** Walks one row at a time, both ways, and compares that with one page of them all. */
async function expectWalks(api, url: string) {
  const expected = await idsAt(api, url);
  expect(expected).to.have.length.above(2);
  const forwards = await walk(api, `${url}&page[size]=1&page[after]=`);
  const backwards = await walk(api, `${url}&page[size]=1&page[before]=`, 'prev');
  expect(forwards.flat(), url).to.eql(expected);
  expect(backwards.flat().reverse(), url).to.eql(expected);
}

describe('cursor pagination', () => {
  const db = useDatabase(createShelfTables, shelfRows);
  const api = useApi(db, { resources: shelf });
  const get = async (url: string) => expectStatus(await api.get(url), 200);

  /** The cursor that falls on the nth song. */
  async function cursorOn(place: number, sort = '') {
    const { links } = await get(`/songs?sort=${sort}&page[after]=&page[size]=${place}`);
    return cursorIn(links.next);
  }

  describe('starts', () => {
    function expectCursorPage(reply) {
      const { data, links, meta, jsonapi } = expectStatus(reply, 200);
      expect(reply.headers.get('content-type')).to.equal(`${mediaType}; profile="${PROFILE}"`);
      expect(jsonapi.profile).to.eql([PROFILE]);
      expect(ids(data)).to.eql(['1', '2']);
      expect(meta).to.eql({ total: 6, page: { total: 6 } });
      expect(links.prev).to.equal(null);
      expect(links.next).to.match(/page%5Bafter%5D=\w/);
    }

    it('from an empty page[after]', async () => {
      expectCursorPage(await api.get('/songs?page[size]=2&page[after]='));
    });

    it('from the profile in Accept, for that request only', async () => {
      const accept = `${mediaType}; profile="https://example.com/other ${PROFILE}"`;
      expectCursorPage(await api.get('/songs?page[size]=2', { accept }));
      const plain = await api.get('/songs?page[size]=2');
      expect(plain.headers.get('content-type')).to.equal(mediaType);
      expect(plain.body.links.next).to.include('number');
    });

    it("from the resource's option, where page[number] still works", () => {
      const resources = [Artist, Album, resource(Song, { pagination: 'cursor' }), Tag];
      return withApi(db, { resources }, async (api) => {
        expectCursorPage(await api.get('/songs?page[size]=2'));
        expect(await numbersAt(api, '/songs?page[size]=2&page[number]=2')).to.eql([3, 4]);
        expect((await api.get('/albums?page[size]=2')).body.links.next).to.include('number');
      });
    });

    it("from the API's option", () =>
      withApi(db, { resources: shelf, pagination: 'cursor' }, async (api) => {
        expectCursorPage(await api.get('/songs?page[size]=2'));
        expect((await api.get('/songs?page[limit]=2')).body.links.next).to.include('offset');
      }));
  });

  it('gives the rows just after a cursor, or just before it', async () => {
    const cursor = await cursorOn(4);
    expect(await numbersAt(api, `/songs?page[after]=${cursor}&page[size]=1`)).to.eql([5]);
    expect(await numbersAt(api, `/songs?page[before]=${cursor}&page[size]=2`)).to.eql([2, 3]);
  });

  it('links to the first and last pages, and to null beyond them', async () => {
    const { links } = await get(`/songs?page[after]=${await cursorOn(1)}&page[size]=2`);
    const [first, last] = [await get(links.first), await get(links.last)];
    expect([ids(first.data), first.links.prev]).to.eql([['1', '2'], null]);
    expect([ids(last.data), last.links.next]).to.eql([['5', '6'], null]);
    expect(await numbersAt(api, links.prev)).to.eql([1]);
    expect(await walk(api, '/songs?page[after]=&page[size]=3')).to.have.length(2);
  });

  it('leads back from a page that has become empty', async () => {
    const cursor = await cursorOn(5);
    await db.knex('songs').where('id', 6).delete();
    const { data, links, meta } = await get(`/songs?page[after]=${cursor}&page[size]=2`);
    expect([data, links.next, meta.total]).to.eql([[], null, 5]);
    expect(await numbersAt(api, links.prev)).to.eql([4, 5]);
  });

  describe('between two cursors', () => {
    const range = async (from: number, to: number, sort = '') =>
      `/songs?sort=${sort}&page[after]=${await cursorOn(from, sort)}&page[before]=${await cursorOn(to, sort)}`;

    it('gives what lies between, among nulls too', async () => {
      expect(await numbersAt(api, await range(1, 5))).to.eql([2, 3, 4]);
      expect(await numbersAt(api, await range(1, 5, '-plays'))).to.eql([3, 1, 5]);
      expect((await get(await range(1, 5))).meta.page).not.to.have.property('rangeTruncated');
    });

    it('says when the size cut the range short', async () => {
      const { data, meta, links } = await get(`${await range(1, 5)}&page[size]=2`);
      expect([ids(data), meta.page.rangeTruncated]).to.eql([['2', '3'], true]);
      expect(await numbersAt(api, links.next)).to.eql([4, 5]);
    });

    it('leads from an empty range to its neighbours', async () => {
      const { data, links } = await get(`${await range(3, 4)}&page[size]=2`);
      expect(data).to.eql([]);
      expect(await numbersAt(api, links.prev)).to.eql([2, 3]);
      expect(await numbersAt(api, links.next)).to.eql([4, 5]);
    });

    it('has the maximum size by default', async () => {
      const url = await range(1, 5);
      await withApi(db, { resources: shelf, limits: { defaultPageSize: 1 } }, async (api) => {
        expect(await numbersAt(api, url)).to.eql([2, 3, 4]);
      });
    });
  });

  for (const sort of ['', 'plays', '-plays,title', '-live,plays', '-album.title,released']) {
    for (const [start, link] of [
      ['after', 'next'],
      ['before', 'prev'],
    ] as const) {
      it(`neither repeats nor skips while rows come and go: sort=${sort}, ${link}`, async () => {
        const expected = await idsAt(api, `/songs?sort=${sort}`);
        let nextId = 100;
        const url = `/songs?sort=${sort}&page[${start}]=&page[size]=2`;
        const pages = await walk(api, url, link, async (page) => {
          // The rows on which the cursors fall are among those that go.
          await db.knex('taggings').whereIn('songId', page).delete();
          await db.knex('songs').whereIn('id', page).delete();
          if (nextId > 103) return;
          await db.knex('songs').insert([
            { id: nextId++, title: 'A', plays: 99, albumId: 3 },
            { id: nextId++, title: 'Z', plays: null, albumId: null },
          ]);
        });
        const seen = (link === 'next' ? pages : pages.reverse()).flat();
        expect(seen.filter((id) => Number(id) < 100)).to.eql(expected);
        expect(new Set(seen).size).to.equal(seen.length);
      });
    }
  }

  describe('errors', () => {
    it('refuses a damaged cursor', async () => {
      const cursor = await cursorOn(2);
      const other = (await cursorOn(3)).split('.')[0];
      const damaged = ['x', '.', 'e30', 'bnVsbA', '%00', cursor.slice(1), cursor.slice(0, -1)];
      for (const text of [...damaged, `${cursor}A`, cursor.replace(/^[^.]*/, other)]) {
        for (const name of ['page[after]', 'page[before]']) {
          await refusal(api, `/songs?${name}=${text}`, name, 'invalid-cursor');
        }
      }
    });

    it('refuses a cursor of another sort or type', async () => {
      const page = `page[after]=${await cursorOn(2, 'plays')}`;
      for (const url of ['/songs?sort=-plays', '/songs?sort=live', '/songs?sort=']) {
        await refusal(api, `${url}&${page}`, 'page[after]', 'invalid-cursor');
      }
      const url = `/albums?page[after]=${await cursorOn(2)}`;
      await refusal(api, url, 'page[after]', 'invalid-cursor');
    });

    it('has the type max-size-exceeded', async () => {
      const reply = await api.get('/songs?page[after]=&page[size]=1001');
      expect(expectError(reply, 400, { parameter: 'page[size]' })).to.deep.include({
        links: { type: `${PROFILE}/max-size-exceeded` },
        meta: { page: { maxSize: 1000 } },
      });
    });

    it('has the type unsupported-sort', async () => {
      const reply = await api.get('/songs?page[after]=&sort=tags.id');
      const { links } = expectError(reply, 400, { parameter: 'sort' });
      expect(links).to.eql({ type: `${PROFILE}/unsupported-sort` });
    });
  });
});

describe('cursors on an ordered relationship', () => {
  const api = useDemo();
  const list = '/readingLists/3f2b8c1e-6a4d-4e7b-9c35-0d1a7e5f2b90';

  it('follow its positions', async () => {
    expect(await numbersAt(api, `${list}/articles`)).to.eql([5, 2, 4, 3, 1]);
    await expectWalks(api, `${list}/articles?sort=`);
    await expectWalks(api, `${list}/relationships/articles?sort=`);
  });
});

describe('cursors on awkward values', () => {
  class Sample extends Model {
    static tableName = 'samples';
  }

  const columns: Record<string, [define: (table, name: string) => unknown, values: unknown[]]> = {
    big: [
      (table, name) => table.bigInteger(name),
      ['9007199254740993', '9007199254740992', '-9223372036854775808'],
    ],
    single: [
      (table, name) =>
        table.specificType(name, byDialect({ sqlite: 'real', postgres: 'real', mysql: 'float' })),
      [0.1, 1 / 3, 0.3333334],
    ],
    double: [
      (table, name) => table.specificType(name, 'double precision'),
      [0.1 + 0.2, 0.3, 1e300],
    ],
    exact: [(table, name) => table.decimal(name, 30, 20), ['0.1', '0.10000000000000000001', '-5']],
    instant: [
      (table, name) => table.datetime(name, { precision: 6 }),
      [2, 1, 3].map((micros) => `2021-01-02 03:04:05.00000${micros}`),
    ],
    day: [(table, name) => table.date(name), ['2021-01-02', '1969-12-31', '2021-10-01']],
    clock: [(table, name) => table.time(name), ['23:59:59', '00:00:00', '09:30:00']],
    size: [
      (table, name) =>
        table.enu(name, ['small', 'medium', 'large'], { useNative: true, enumName: 'size' }),
      ['small', 'large', 'medium'],
    ],
    token: [
      (table, name) => table.uuid(name),
      [
        'f0000000-0000-1000-8000-000000000001',
        '00000000-0000-1000-8000-f00000000000',
        '00000000-f000-4000-8000-000000000000',
      ],
    ],
    words: [(table, name) => table.text(name), ['😀 "\\', '', 'É ']],
    essay: [
      (table, name) => table.text(name),
      ['c', 'a', 'b'].map((letter) => letter.repeat(3000)),
    ],
  };
  const db = useDatabase(async (knex) => {
    await knex.schema.createTable('samples', (table) => {
      table.increments('id');
      for (const [name, [define]] of Object.entries(columns)) define(table, name);
    });
    const row = (at: number) =>
      Object.fromEntries(
        Object.entries(columns).map(([name, [, values]]) => [name, values[at] ?? null]),
      );
    await knex('samples').insert([0, 1, 3, 2, 1].map(row));
  });
  const api = useApi(db, { resources: [Sample] });

  for (const name of Object.keys(columns)) {
    it(`lose no row when sorted by ${name}`, async () => {
      await expectWalks(api, `/samples?fields[samples]=&sort=${name}`);
      await expectWalks(api, `/samples?fields[samples]=&sort=-${name}`);
    });
  }
});

describe('cursors on SQLite values that do not fit their column', () => {
  onlyOn('sqlite');
  class Import extends Model {
    static tableName = 'imports';
  }

  const db = useDatabase(async (_, db) => {
    await db.sql(`create table imports (id integer primary key, whole integer, amount numeric,
      flag boolean, seen datetime, loose)`);
    await db.sql(`insert into imports values
      (1, 5, 1.5, 1, '2021-01-02 00:00:00', 7), (2, '', '', '', '', '7'),
      (3, 'n/a', 'n/a', 'yes', 1609459200000, 'x'), (4, 2.5, 2, 2, 1609459200, 2.5),
      (5, 0, 0, 0, 'soon', null), (6, '', '', '', 2459216.75, 7)`);
    await db.sql(`alter table imports add column ratio real`);
    await db.sql(`update imports set ratio = iif(id = 3, 0.5, iif(id % 2, 9e999, -9e999))`);
    await db.sql(`insert into imports (id, whole, amount) values
      (7, 9e999, 9e999), (8, 9e999, 9e999), (9, -9e999, -9e999)`);
  });
  const api = useApi(db, { resources: [Import] });

  for (const name of ['whole', 'amount', 'flag', 'seen', 'loose', 'ratio']) {
    it(`lose no row when sorted by ${name}`, async () => {
      await expectWalks(api, `/imports?sort=${name}`);
      await expectWalks(api, `/imports?sort=-${name}`);
    });
  }
});
