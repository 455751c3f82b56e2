import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import {
  expectStatus,
  ids,
  resourceDocument,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { numbersAt, refusal } from './requests.js';
import { createShelf, createShelfTables, manyRows, shelf } from './shelf.js';

const names = (resources) => resources.map(({ type, id }) => `${type}/${id}`).sort();

describe('include', () => {
  const db = useDatabase(createShelf);
  const api = useApi(db, { resources: shelf });
  const get = async (url: string) => expectStatus(await api.get(url), 200);

  const cases = {
    '/songs/1?include=album': 'albums/1',
    '/songs/1?include=album.artist,tags': 'albums/1 artists/1 tags/pop tags/sad',
    '/songs/1?include=album&include=album.artist,album': 'albums/1 artists/1',
    '/songs/1?include=album.songs.album.songs.album': 'albums/1 songs/2',
    '/songs/2?include=tags.songs.tags.songs.album':
      'albums/1 albums/3 songs/1 songs/4 tags/pop tags/sad',
    '/songs?filter[album]=1&include=album.songs': 'albums/1',
    '/songs?page[size]=1&page[number]=3&include=album': 'albums/2',
    '/albums/1/songs?include=tags': 'tags/pop tags/sad',
    '/songs/4/album?include=artist': 'artists/2',
    '/albums/3/relationships/songs?include=songs.tags': 'songs/4 songs/5 tags/sad',
    '/albums/3/relationships/songs?include=songs&filter[plays]=0': 'songs/5',
    '/songs/3/relationships/album?include=album.songs': 'albums/2 songs/3',
  };
  for (const [url, expected] of Object.entries(cases)) {
    it(url, async () => expect(names((await get(url)).included)).to.eql(expected.split(' ')));
  }

  it('has `included` when it is empty, and not when it was not asked for', async () => {
    const urls = [
      '/songs/6?include=album,tags',
      '/songs/1?include=',
      '/songs?filter[id]=99&include=album',
      '/songs/6/album?include=artist',
      '/albums/4/relationships/songs?include=songs',
    ];
    for (const url of urls) expect((await get(url)).included, url).to.eql([]);
    expect(await get('/songs/1')).not.to.have.property('included');
  });

  it('links every step, and gives primary data the linkage of a path that returns to it', async () => {
    const { data, included } = await get('/songs/2?include=album.songs.tags');
    const album = included.find(({ type }) => type === 'albums');
    expect(data.relationships.album.data).to.eql({ type: 'albums', id: '1' });
    expect(ids(album.relationships.songs.data)).to.eql(['1', '2']);
    expect(ids(data.relationships.tags.data)).to.eql(['pop']);
  });

  it('follows a relationship that the fieldset leaves out', async () => {
    const url = '/songs/3?include=album.artist,tags&fields[songs]=plays&fields[albums]=';
    const { data, included } = await get(url);
    expect(data.attributes).to.eql({ plays: 10 });
    expect(data).not.to.have.property('relationships');
    expect(names(included)).to.eql(['albums/2', 'artists/1', 'tags/r,b']);
  });

  it('applies to the answer to a write', async () => {
    const document = resourceDocument('albums', 1, { title: 'First' });
    const reply = await api.patch('/albums/1?include=songs&page[songs][size]=1', document);
    expect(names(expectStatus(reply, 200).included)).to.eql(['songs/1']);
  });

  describe('narrowed', () => {
    const songsOf = ({ data }) => data.map(({ relationships }) => relationships.songs);
    const linked = (document) => songsOf(document).map(({ data }) => ids(data).join());

    it('gives each parent its first members, and marks the lists that are cut', async () => {
      const document = await get('/albums?include=songs&page[songs][size]=1');
      expect(linked(document)).to.eql(['1', '3', '4', '']);
      expect(names(document.included)).to.eql(['songs/1', 'songs/3', 'songs/4']);
      expect(songsOf(document).map(({ meta, links }) => [meta, links.next !== null])).to.eql([
        [{ total: 2, partial: true }, true],
        [{ total: 1, partial: false }, false],
        [{ total: 2, partial: true }, true],
        [{ total: 0, partial: false }, false],
      ]);
    });

    it('sorts and filters a path, and leaves the primary data alone', async () => {
      const sorted = await get('/albums?sort=-id&include=songs&includeSort[songs]=-plays');
      expect(linked(sorted)).to.eql(['', '5,4', '3', '2,1']);
      const filtered = await get('/albums?include=songs&includeFilter[songs][plays][gt]=5');
      expect(linked(filtered)).to.eql(['2', '3', '', '']);
      for (const { meta } of songsOf(filtered)) expect(meta.partial).to.equal(true);
    });

    it('leaves includes whole when only the primary data is filtered', async () => {
      expect(linked(await get('/albums?filter[songs.plays]=3&include=songs'))).to.eql(['1,2']);
    });

    it('links to the rest under the same filter and sort', async () => {
      const narrowing = 'includeSort[songs]=-id&includeFilter[songs][or][0][live][]=true';
      const { data } = await get(`/tags/sad?include=songs&page[songs][size]=1&${narrowing}`);
      const { links, data: members } = data.relationships.songs;
      expect(ids(members)).to.eql(['4']);
      expect(await numbersAt(api, links.first)).to.eql([4]);
      expect(await numbersAt(api, links.next)).to.eql([1]);
      expect([links.prev, links.last]).to.eql([null, links.next]);
    });

    it('goes on only from the members that were kept', async () => {
      const url = '/artists/1?include=albums.songs&page[albums][size]=1&page[albums.songs][size]=1';
      expect(names((await get(url)).included)).to.eql(['albums/1', 'songs/1']);
    });

    it('keeps the whole list where another path reaches it whole', async () => {
      const { data } = await get('/albums/1?include=songs.album.songs&page[songs][size]=1');
      expect(ids(data.relationships.songs.data)).to.eql(['1', '2']);
      expect(data.relationships.songs).not.to.have.property('meta');
    });
  });
});

describe('include, on many rows', () => {
  const db = useDatabase(async (knex) => {
    await createShelfTables(knex);
    await insertRows(knex, manyRows(20, 30));
  });

  it('is complete, beyond any page size', () =>
    withApi(db, { resources: shelf }, async (api) => {
      const url = '/artists?include=albums.songs&fields[songs]=';
      expect(expectStatus(await api.get(url), 200).included).to.have.length(40 + 1200);
    }));

  describe('limits.resources', () => {
    const api = useApi(db, { resources: shelf, limits: { resources: 62 } });

    it('lets a response reach it, and counts each resource once', async () => {
      const url = '/artists/1/albums?include=songs.album.songs';
      expect(expectStatus(await api.get(url), 200).included).to.have.length(60);
    });

    it('refuses one resource more, and says how to narrow the request', async () => {
      const url = '/artists/1?include=albums.songs';
      const detail = await refusal(api, url, 'include', 'response-too-large');
      expect(detail).to.include('62').and.to.include('page[path][size]');
      expectStatus(await api.get(`${url}&page[albums.songs][size]=29`), 200);
    });

    it('holds across a join table and for to-ones', async () => {
      await refusal(api, '/tags/odd?include=songs', 'include', 'response-too-large');
      await refusal(api, '/songs?page[size]=60&include=album,tags', 'include');
    });

    it('decides before the rows are loaded in full', async () => {
      const queries: { sql: string; bindings: unknown[] }[] = [];
      const record = (query) => queries.push(query);
      api.knex.on('query', record);
      await refusal(api, '/albums?page[size]=40&include=songs', 'include', 'response-too-large');
      api.knex.off('query', record);
      const [songs, ...others] = queries.filter(({ sql }) => sql.includes('songs'));
      expect(others).to.eql([]);
      expect(songs.sql).to.match(/ limit [^,]*$/);
      const limit = songs.bindings.at(-1) as any;
      expect(Number(limit.toSqlString?.() ?? limit)).to.equal(62 - 40 + 1);
    });
  });
});
