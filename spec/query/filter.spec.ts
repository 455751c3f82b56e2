import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import {
  byDialect,
  expectStatus,
  useApi,
  useChinook,
  useDatabase,
  withApi,
} from '../support/index.js';
import { Album, Artist, createShelf, shelf, Song, Tag } from './shelf.js';
import { idsAt, numbersAt, refusal } from './requests.js';

describe('filter', () => {
  const db = useDatabase(createShelf);
  const api = useApi(db, { resources: shelf });

  function finds(cases: Record<string, number[]>) {
    for (const [url, expected] of Object.entries(cases)) {
      it(url, async () => {
        const { data, meta } = expectStatus(await api.get(url), 200);
        expect(data.map(({ id }) => Number(id))).to.eql(expected);
        expect(meta.total).to.equal(expected.length);
      });
    }
  }

  describe('operators', () => {
    finds({
      '/songs?filter[plays]=10': [2, 3],
      '/songs?filter[plays][eq]=10': [2, 3],
      '/songs?filter[plays][gt]=3': [2, 3],
      '/songs?filter[plays][gte]=3': [1, 2, 3],
      '/songs?filter[plays][lt]=3': [5],
      '/songs?filter[plays][lte]=3': [1, 5],
      '/songs?filter[plays][gt]=0&filter[plays][lt]=10': [1],
      '/songs?filter[plays][in]=0,3': [1, 5],
      '/songs?filter[plays][null]=true': [4, 6],
      '/songs?filter[plays][null]=false': [1, 2, 3, 5],
      '/songs?filter[live]=true': [1, 4],
      '/songs?filter[live]=0': [2, 5],
      '/songs?filter[id][gt]=4': [5, 6],
      '/songs?filter[id][ne]=1,2': [3, 4, 5, 6],
    });
  });

  describe('ne and nin keep nulls', () => {
    finds({
      '/songs?filter[plays][ne]=10': [1, 4, 5, 6],
      '/songs?filter[plays][nin]=10,3': [4, 5, 6],
      '/songs?filter[album][ne]=1': [3, 4, 5, 6],
      '/songs?filter[album.title][ne]=First': [3, 4, 5, 6],
      '/songs?filter[not][plays][gt]=3': [1, 4, 5, 6],
    });
  });

  describe('text', () => {
    finds({
      '/songs?filter[title][contains]=HATE': [1, 3],
      '/songs?filter[title][startsWith]=love': [1, 2],
      '/songs?filter[title][endsWith]=E': [1, 2, 3],
      '/songs?filter[title][contains]=%25': [4],
      '/songs?filter[title][contains]=_': [5],
      '/songs?filter[title][contains]=!': [4],
      '/songs?filter[title][contains]=%5C': [5],
      '/songs?filter[title][contains]=': [1, 2, 3, 4, 5, 6],
      '/songs?filter[title]=Lov_': [],
      '/songs?filter[title][contains]=Été': [6],
      '/songs?filter[title][contains]=ete': [],
    });

    it('folds case beyond ASCII, except on SQLite', async () => {
      expect(await numbersAt(api, '/songs?filter[title][contains]=éTÉ')).to.eql(
        byDialect({ sqlite: [], postgres: [6], mysql: [6] }),
      );
    });

    it("leaves equality to the column's collation", async () => {
      expect(await numbersAt(api, '/songs?filter[title]=LOVE')).to.eql(
        byDialect({ sqlite: [], postgres: [], mysql: [2] }),
      );
    });
  });

  describe('lists', () => {
    finds({
      '/songs?filter[plays]=0&filter[plays]=3': [1, 5],
      '/songs?filter[plays][]=0&filter[plays][]=3': [1, 5],
      '/songs?filter[plays][0]=0&filter[plays][1]=3': [1, 5],
      '/songs?filter[plays][in][]=0,3&filter[plays][in][]=10': [1, 2, 3, 5],
      '/songs?filter[plays]=0,3': [1, 5],
      '/songs?filter[plays]=0&filter[plays][eq]=3': [],
      '/songs?filter%5Bid%5D=4%2C2,99': [2, 4],
      '/songs?filter[album]=2,3': [3, 4, 5],
      '/songs?filter[title]=Love, Hate, Love': [1],
      '/songs?filter[title]=Love,Hate': [],
      '/songs?filter[title][ne]=Love, Hate, Love': [2, 3, 4, 5, 6],
      '/songs?filter[title][in]=Love,Hate': [2, 3],
      '/songs?filter[title][]=Love, Hate, Love&filter[title][]=Hate': [1, 3],
    });

    it('names a text id that has a comma with an explicit eq', async () => {
      expect(await idsAt(api, '/tags?filter[id][eq]=r,b')).to.eql(['r,b']);
      expect(await idsAt(api, '/tags?filter[id]=pop,sad')).to.eql(['pop', 'sad']);
      expect(await numbersAt(api, '/songs?filter[tags][eq]=r,b')).to.eql([3]);
    });
  });

  describe('relationships', () => {
    finds({
      '/songs?filter[album]=1': [1, 2],
      '/songs?filter[album.id]=1': [1, 2],
      '/songs?filter[album][exists]=false': [6],
      '/songs?filter[album][null]=true': [6],
      '/songs?filter[album.artist.name]=Bea': [4, 5],
      '/songs?filter[album.artist.name][null]=true': [6],
      '/albums?filter[songs]=2,5': [1, 3],
      '/artists?filter[albums][exists]=false': [3],
      '/artists?filter[albums][exists]=true': [1, 2],
      '/artists?filter[albums.count][gte]=2': [1],
      '/artists?filter[albums.count]=0': [3],
      '/artists?filter[albums.songs.count]=1': [1],
      '/artists?filter[albums.songs.tags]=pop,sad': [1, 2],
      '/songs?filter[tags]=pop,sad': [1, 2, 4],
      '/songs?filter[tags][ne]=pop': [3, 4, 5, 6],
      '/songs?filter[tags.id][ne]=pop': [1, 3, 4],
      '/songs?filter[and][0][tags]=pop&filter[and][1][tags]=sad': [1],
    });

    describe('two conditions on one path may be met by different members', () => {
      finds({ '/albums?filter[songs.plays]=3&filter[songs.live]=false': [1] });
    });
  });

  describe('groups', () => {
    finds({
      '/songs?filter[or][0][album]=2&filter[or][1][plays][lt]=3': [3, 5],
      '/songs?filter[or][0][album]=1&filter[or][0][live]=true&filter[or][1][id]=6': [1, 6],
      '/songs?filter[live]=true&filter[or][0][album]=3&filter[or][1][album]=2': [4],
      '/songs?filter[not][or][0][album]=1&filter[not][or][1][plays]=0': [3, 4, 6],
      '/songs?filter[not][album]=1&filter[not][live]=true': [2, 3, 4, 5, 6],
      '/songs?filter[not][not][plays]=10': [2, 3],
      '/songs?filter[or][7][id][]=1&filter[or][7][id][]=2': [1, 2],
    });
  });

  describe('related and relationship URLs', () => {
    finds({
      '/albums/1/songs?filter[plays]=10': [2],
      '/albums/1/relationships/songs?filter[plays]=10': [2],
      '/albums/1/songs?filter[or][0][plays]=10&filter[or][1][plays]=0': [2],
      '/tags/sad/songs?filter[album.title]=Third': [4],
      '/tags/sad/relationships/songs?filter[id]=2,3': [],
    });

    it('is a 404 if the parent is missing, although nothing matches either way', async () => {
      expectStatus(await api.get('/albums/9/songs?filter[plays]=10'), 404);
      expectStatus(await api.get('/albums/9/relationships/songs?filter[plays]=10'), 404);
    });
  });

  describe('times', () => {
    finds({
      '/songs?filter[released]=2021-01-02T00:00:00Z': [1, 2, 3],
      '/songs?filter[released]=2021-01-02': [1, 2, 3],
      '/songs?filter[released]=2021-01-02 00:00:00.000': [1, 2, 3],
      '/songs?filter[released]=2021-01-01T19:00:00-05:00': [1, 2, 3],
      '/songs?filter[released]=2021-01-02T02:00:00%2B02:00': [1, 2, 3],
      '/songs?filter[released][gt]=2021-01-02T00:00:00Z': [4],
      '/songs?filter[released][lt]=2021-01-02T00:00:00.500Z': [1, 2, 3, 5],
      '/songs?filter[released]=2020-12-31T23:59:59Z,2021-01-02T00:00:00.5Z': [4, 5],
    });

    it('shows the form to use for an ambiguous date', async () => {
      const url = '/songs?filter[released][gt]=01/02/2021';
      expect(await refusal(api, url, 'filter[released][gt]')).to.include('2021-02-01T13:45:00Z');
    });

    it('explains the plus sign of an offset, which a URL reads as a space', async () => {
      const url = '/songs?filter[released]=2021-01-02T02:00:00+02:00';
      expect(await refusal(api, url, 'filter[released]')).to.include('%2B');
    });
  });

  describe('named filters', () => {
    const filters = {
      either: (query, value) => query.where('title', value).orWhere('plays', 0),
      by: (query, value) => query.joinRelated('album.artist').where('album:artist.name', value),
      tagged: (query) => query.joinRelated('tags'),
      header: async (query, _, ctx) => void query.where('title', ctx.get('x-title')),
    };
    const named = useApi(db, { resources: [Artist, Album, resource(Song, { filters }), Tag] });

    it('keeps an "or" of its own from reaching the other filters', async () => {
      expect(await numbersAt(named, '/songs?filter[either]=Love')).to.eql([2, 5]);
      expect(await numbersAt(named, '/songs?filter[either]=Love&filter[album]=1')).to.eql([2]);
      expect(await numbersAt(named, '/albums/1/songs?filter[either]=Love')).to.eql([2]);
    });

    it('may join, and repeats no row', async () => {
      expect(await numbersAt(named, '/songs?filter[by]=Bea')).to.eql([4, 5]);
      const { data, meta } = expectStatus(await named.get('/songs?filter[tagged]='), 200);
      expect([data.length, meta.total]).to.eql([4, 4]);
    });

    it('works in groups, along paths and on includes', async () => {
      expect(await numbersAt(named, '/songs?filter[not][either]=Love')).to.eql([1, 3, 4, 6]);
      expect(await numbersAt(named, '/albums?filter[songs.either]=Hate')).to.eql([2, 3]);
      const url = '/albums/1?include=songs&includeFilter[songs][either]=Love';
      expect(expectStatus(await named.get(url), 200).included).to.have.length(1);
    });

    it('gets its value whole, commas and all', async () => {
      expect(await numbersAt(named, '/songs?filter[either]=Love, Hate, Love')).to.eql([1, 5]);
    });

    it('is called anew for each request', async () => {
      const url = '/songs?filter[header]=';
      expect(await numbersAt(named.with({ 'x-title': 'Love' }), url)).to.eql([2]);
      expect(await numbersAt(named.with({ 'x-title': 'Hate' }), url)).to.eql([3]);
    });

    it('takes one value and no operator, and is suggested', async () => {
      await refusal(named, '/songs?filter[by]=a&filter[by]=b', 'filter[by]');
      await refusal(named, '/songs?filter[by][gt]=a', 'filter[by][gt]');
      expect(await refusal(named, '/songs?filter[eithr]=a', 'filter[eithr]')).to.include('either');
    });
  });

  it('keeps to filterable, sortable and includable, from whichever type a path starts', () => {
    const only = { filterable: ['title'], sortable: ['plays'], includable: ['tags'] };
    const resources = [Artist, Album, resource(Song, only as any), Tag];
    return withApi(db, { resources }, async (api) => {
      const allowed = '/songs?filter[title]=Love&filter[id]=2&sort=plays,-id&include=tags';
      expect(await numbersAt(api, allowed)).to.eql([2]);
      const refused = {
        '/songs?filter[plays]=1': 'filter[plays]',
        '/songs?filter[album]=1': 'filter[album]',
        '/songs?filter[album.title]=x': 'filter[album.title]',
        '/songs?filter[tags.count]=1': 'filter[tags.count]',
        '/songs?filter[not][plays]=1': 'filter[not][plays]',
        '/albums?filter[songs.plays]=1': 'filter[songs.plays]',
        '/albums/1/relationships/songs?filter[plays]=1': 'filter[plays]',
        '/albums?include=songs&includeFilter[songs][plays]=1': 'includeFilter[songs][plays]',
        '/songs?sort=title': 'sort',
        '/songs?sort=album.title': 'sort',
        '/songs?sort=tags.count': 'sort',
        '/albums?include=songs&includeSort[songs]=title': 'includeSort[songs]',
        '/songs?include=album': 'include',
        '/albums?include=songs.album': 'include',
      };
      for (const [url, parameter] of Object.entries(refused)) {
        expect(await refusal(api, url, parameter), url).to.include('cannot be');
      }
    });
  });

  it('refuses a computed attribute, which has no column', () => {
    const resources = [Artist, Album, resource(Song, { computed: { mood: () => 'fine' } }), Tag];
    return withApi(db, { resources }, async (api) => {
      await refusal(api, '/songs?filter[mood]=fine', 'filter[mood]');
      await refusal(api, '/songs?sort=mood', 'sort');
    });
  });

  describe('on Chinook', () => {
    const chinook = useChinook();
    const totals = {
      '/artists?filter[albums.tracks.genre.name]=Jazz': 10,
      '/artists?filter[albums][exists]=false': 71,
      '/artists?filter[albums.count][gte]=3': 26,
      '/tracks?filter[or][0][genre]=25&filter[or][1][milliseconds][gt]=3000000': 3,
      '/tracks?filter[name]=Love, Hate, Love': 1,
      '/invoices?filter[invoiceDate]=2021-01-02T00:00:00.000Z': 1,
    };
    for (const [url, total] of Object.entries(totals)) {
      it(url, async () => {
        expect(expectStatus(await chinook.get(url), 200).meta.total).to.equal(total);
      });
    }
  });
});
