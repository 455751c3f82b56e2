import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import { resource } from '../../lib/index.js';
import { expectError, expectStatus, useApi, useDatabase, withApi } from '../support/index.js';
import { numbersAt, refusal, upTo, walk } from './requests.js';
import { Album, Artist, createShelfTables, manyRows, shelf, Song, Tag } from './shelf.js';

describe('page', () => {
  const db = useDatabase(async (knex) => {
    await createShelfTables(knex);
    await insertRows(knex, manyRows(20, 30));
  });
  const api = useApi(db, { resources: shelf });
  const get = async (url: string) => expectStatus(await api.get(url), 200);

  /** The value of one parameter in `first`, `prev`, `next` and `last`. */
  async function neighbours(url: string, parameter: string) {
    const { links } = await get(url);
    return ['first', 'prev', 'next', 'last'].map(
      (name) => links[name] && Number(new URL(links[name]).searchParams.get(parameter)),
    );
  }

  it('holds 25 by default, and has the exact total', async () => {
    expect(await numbersAt(api, '/songs')).to.eql(upTo(25));
    expect((await get('/songs')).meta).to.eql({ total: 1200 });
    expect(await numbersAt(api, '/albums/1/songs')).to.eql(upTo(25));
  });

  it('holds 1,000 at most', async () => {
    expect(await numbersAt(api, '/songs?page[size]=1000&fields[songs]=')).to.eql(upTo(1000));
    for (const name of ['page[size]', 'page[limit]']) {
      expect(await refusal(api, `/songs?${name}=1001`, name, 'page-too-large')).to.include('1000');
    }
  });

  it('goes by number and size', async () => {
    expect(await numbersAt(api, '/albums?page[number]=2&page[size]=3')).to.eql([4, 5, 6]);
    const at = (number) =>
      neighbours(`/albums?page[number]=${number}&page[size]=15`, 'page[number]');
    expect(await at(1)).to.eql([1, null, 2, 3]);
    expect(await at(2)).to.eql([1, 1, 3, 3]);
    expect(await at(3)).to.eql([1, 2, null, 3]);
  });

  it('goes by offset and limit', async () => {
    expect(await numbersAt(api, '/albums?page[offset]=2&page[limit]=3')).to.eql([3, 4, 5]);
    const at = (offset) =>
      neighbours(`/albums?page[offset]=${offset}&page[limit]=10`, 'page[offset]');
    expect(await at(0)).to.eql([0, null, 10, 30]);
    expect(await at(4)).to.eql([0, 0, 14, 30]);
    expect(await at(30)).to.eql([0, 20, null, 30]);
  });

  it('answers past the end with no rows, the total and a way back', async () => {
    const url = '/albums?page[number]=99999999999&page[size]=15';
    expect(await get(url)).to.deep.include({ data: [], meta: { total: 40 } });
    expect(await neighbours(url, 'page[number]')).to.eql([1, 3, null, 3]);
  });

  it('gives an empty collection one page', async () => {
    expect((await get('/albums?filter[title]=x')).meta).to.eql({ total: 0 });
    expect(await neighbours('/albums?filter[title]=x', 'page[number]')).to.eql([1, null, null, 1]);
  });

  it('keeps the other parameters in its links, whatever their characters', async () => {
    const kept = [
      ['filter[title][ne]', 'a&b=c+d %25 "é" #'],
      ['filter[album][]', '1'],
      ['filter[album][]', '2'],
      ['sort', '-plays,title'],
      ['include', 'tags'],
      ['page[tags][size]', '1'],
      ['fields[songs]', 'tags'],
      ['page[total]', 'true'],
    ];
    const { links } = await get(`/songs?page[number]=2&${new URLSearchParams(kept).toString()}`);
    for (const name of ['self', 'first', 'prev', 'next', 'last']) {
      const parameters = [...new URL(links[name]).searchParams];
      const others = parameters.filter(([key]) => !/^page\[(number|size)\]$/.test(key));
      expect(others, name).to.eql(kept);
      expect(links[name], name).not.to.match(/[[\] "#]/);
    }
  });

  it('returns every match of filter[id], up to the maximum', async () => {
    const url = (count: number) => `/songs?fields[songs]=&filter[id]=${upTo(count).join()}`;
    expect(await numbersAt(api, url(60))).to.eql(upTo(60));
    expect(await numbersAt(api, `${url(60)}&filter[album]=1`)).to.eql(upTo(30));
    expect(await numbersAt(api, `${url(60)}&page[size]=5`)).to.eql(upTo(5));
    expect((await walk(api, url(1100))).map((page) => page.length)).to.eql([1000, 100]);
    expect(await numbersAt(api, '/songs?filter[id][ne]=1')).to.have.length(25);
  });

  describe('without a total', () => {
    async function counts(server: typeof api, url: string) {
      let body;
      const statements = await server.statements(async () => {
        body = expectStatus(await server.get(url), 200);
      });
      return { total: body.meta?.total, counted: /count\(/.test(statements.join()) };
    }

    it('skips the count for page[total]=false', async () => {
      expect(await counts(api, '/albums')).to.eql({ total: 40, counted: true });
      for (const position of ['', '&page[number]=9', '&page[after]=']) {
        const url = `/albums?page[total]=false${position}`;
        expect(await counts(api, url)).to.eql({ total: undefined, counted: false });
      }
    });

    it('still knows whether a next page exists', async () => {
      const url = '/albums?page[total]=false&page[size]=20';
      expect(await neighbours(url, 'page[number]')).to.eql([1, null, 2, null]);
      expect(await walk(api, url)).to.have.length(2);
    });

    it('skips it for a resource with total: false, unless asked', () =>
      withApi(
        db,
        { resources: [Artist, resource(Album, { total: false }), Song, Tag] },
        async (api) => {
          for (const url of ['/albums', '/artists/1/albums']) {
            expect(await counts(api, url)).to.eql({ total: undefined, counted: false });
          }
          expect(await counts(api, '/albums?page[total]=true')).to.eql({
            total: 40,
            counted: true,
          });
        },
      ));
  });

  describe('on a relationship URL', () => {
    const url = '/tags/odd/relationships/songs';

    it('sends the linkage whole unless asked', async () => {
      const { data, links, meta } = await get(url);
      expect([data.length, meta.total]).to.eql([600, 600]);
      expect(links).to.have.keys('self', 'related');
    });

    it('pages when asked', async () => {
      expect(await numbersAt(api, `${url}?page[size]=2&page[number]=2`)).to.eql([5, 7]);
      expect(await neighbours(`${url}?page[number]=2`, 'page[number]')).to.eql([1, 1, 3, 24]);
    });

    it('pages linkage beyond limits.identifiers, and says so', () =>
      withApi(db, { resources: shelf, limits: { identifiers: 250 } }, async (api) => {
        expect(expectStatus(await api.get(url), 200).meta.total).to.equal(600);
        expect((await walk(api, url)).map((page) => page.length)).to.eql([250, 250, 100]);
      }));
  });

  it('takes its sizes from limits', () =>
    withApi(
      db,
      { resources: shelf, limits: { defaultPageSize: 3, maxPageSize: 4 } },
      async (api) => {
        expect(await numbersAt(api, '/songs')).to.eql([1, 2, 3]);
        expect(await numbersAt(api, '/songs?filter[id]=1,2,3,4,5')).to.eql([1, 2, 3, 4]);
        const { meta } = expectError(await api.get('/songs?page[size]=5'), 400);
        expect(meta).to.eql({ page: { maxSize: 4 } });
      },
    ));
});
