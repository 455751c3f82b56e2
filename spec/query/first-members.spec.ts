import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import { resource } from '../../lib/index.js';
import { dialect, expectStatus, ids, useApi, useDatabase, withApi } from '../support/index.js';
import { refusal } from './requests.js';
import { rowsReadOnMysql, rowsReadOnPostgres, seeksOnSqlite, selectsOf } from './rows-read.js';
import { Album, Artist, createShelfTables, shelf, Song, Tag } from './shelf.js';

const [CROWD, ALBUMS] = [3000, 70];
const upTo = (count: number) => Array.from({ length: count }, (_, at) => at + 1);

/** Albums 1 and 2 are crowded, one after the other. Each later one has a song or two, and the last none. */
async function createCrowds(knex, db) {
  await createShelfTables(knex);
  const albumOf = (id: number) =>
    id <= 2 * CROWD ? Math.ceil(id / CROWD) : 3 + ((id - 2 * CROWD) % (ALBUMS - 3));
  const songs = upTo(2 * CROWD + 100).map((id) => ({
    id,
    albumId: albumOf(id),
    title: `Song ${String((id * 7919) % 10_007).padStart(5, '0')}`,
    plays: id % 7 === 0 ? null : id % 50,
  }));
  await insertRows(knex, {
    albums: upTo(ALBUMS).map((id) => ({ id })),
    songs,
    tags: ['even', 'none', 'odd', 'rare'].map((id) => ({ id })),
    taggings: [
      ...songs.map(({ id }) => ({ songId: id, tagId: id % 2 ? 'odd' : 'even' })),
      ...[5, 4000].map((songId) => ({ songId, tagId: 'rare' })),
    ],
  });
  await knex.schema.alterTable('songs', (table) => {
    table.index(['albumId', 'id']);
    table.index(['albumId', 'title', 'id']);
  });
  await db.sql(dialect === 'mysql' ? 'analyze table albums, songs, tags, taggings' : 'analyze');
}

describe('the first members of each parent', () => {
  const db = useDatabase(createCrowds);
  const read = (query) => query.whereRaw('?? % 3 <> 1', ['songs.id']);
  const open = useApi(db, { resources: shelf });
  const guarded = useApi(db, {
    resources: [Artist, Album, Tag, resource(Song, { access: { read } })],
  });
  const get = async (url: string, api = open) => expectStatus(await api.get(url), 200);
  const songsOf = ({ data }) => [data].flat().map(({ relationships }) => relationships.songs);
  const FIRST = 'include=songs&page[songs][size]=2&fields[songs]=';

  /** Whether the request gets by without reading through any of its crowded parents. */
  async function seeks(url: string, api = open) {
    const selects = await selectsOf(api, () => get(url, api));
    const firsts = selects.find(({ sql }) => sql.includes('linkage_rank'))!;
    const crowded = url.startsWith('/albums/') ? 1 : 2;
    if (dialect === 'sqlite')
      return (await seeksOnSqlite(db, firsts, /\((albumId|tagId)=\?\)/)) >= crowded;
    const rowsRead = dialect === 'mysql' ? rowsReadOnMysql : rowsReadOnPostgres;
    for (const select of selects) if ((await rowsRead(db, select)) >= CROWD) return false;
    return true;
  }

  const parents = ['/albums?page[size]=5', '/albums?page[size]=100', '/albums/2?', '/tags?'];
  for (const [rules, api] of Object.entries({ 'no rule': open, 'a read rule': guarded })) {
    for (const start of parents) {
      it(`are the start of the whole list, under ${rules}: ${start}`, async () => {
        for (const narrowing of [
          '',
          '&includeSort[songs]=-plays&includeFilter[songs][title][lt]=Song 03',
        ]) {
          const whole = songsOf(
            await get(`${start}&include=songs&fields[songs]=${narrowing}`, api),
          );
          for (const counts of [true, false]) {
            const document = await get(`${start}&${FIRST}${narrowing}&page[total]=${counts}`, api);
            const lists = songsOf(document);
            expect(lists.map(({ data, meta, links }) => [data, meta, links.next !== null])).to.eql(
              whole.map(({ data }) => [
                data.slice(0, 2),
                { ...(counts && { total: data.length }), partial: data.length > 2 || !!narrowing },
                data.length > 2,
              ]),
            );
            expect(ids(document.included)).to.have.members([
              ...new Set(lists.flatMap(({ data }) => ids(data))),
            ]);
          }
        }
      });

      it(`are found without reading the others, under ${rules}: ${start}`, async () => {
        const sorts = start === '/tags?' ? ['id', '-id'] : ['id', '-id', 'title'];
        for (const sort of sorts) {
          const url = `${start}&${FIRST}&includeSort[songs]=${sort}&page[total]=false`;
          expect(await seeks(url, api), url).to.equal(true);
        }
      });
    }
  }

  it('are all read for a sort that no index has', async () => {
    const url = `/albums/1?${FIRST}&includeSort[songs]=plays&page[total]=false`;
    expect(await seeks(url)).to.equal(false);
  });

  it('are ranked where the seeks would bind too many values', () => {
    const hidden = upTo(13_000).map((id) => 2 * id);
    const access = { read: (query) => query.whereNotIn('songs.id', hidden) };
    const resources = [Artist, Album, Tag, resource(Song, { access })];
    return withApi(db, { resources }, async (api) => {
      const lists = songsOf(await get(`/albums?page[size]=2&${FIRST}&page[total]=false`, api));
      expect(lists.map(({ data }) => ids(data).join())).to.eql(['1,3', '3001,3003']);
    });
  });

  describe('without a total', () => {
    const totalOf = async (url: string, api = open) => songsOf(await get(url, api))[0].meta.total;

    it('lead on by links that count nothing either', async () => {
      const [{ links }] = songsOf(await get(`/albums/1?${FIRST}&page[total]=false`));
      expect([links.prev, links.last]).to.eql([null, null]);
      const { data, meta } = await get(links.next);
      expect([ids(data), meta?.total]).to.eql([['3', '4'], undefined]);
    });

    it('can be asked for by path, which wins', async () => {
      const document = await get(`/albums?${FIRST}&page[songs][total]=false`);
      expect([document.meta.total, songsOf(document)[0].meta]).to.eql([ALBUMS, { partial: true }]);
      const url = `/albums?${FIRST}&page[total]=false&page[songs][total]=true`;
      expect(await totalOf(url)).to.equal(CROWD);
    });

    it("are the default where the members' type has none", () =>
      withApi(
        db,
        { resources: [Artist, Album, Tag, resource(Song, { total: false })] },
        async (api) => {
          expect(await totalOf(`/albums?${FIRST}`, api)).to.equal(undefined);
          expect(await totalOf(`/albums?${FIRST}&page[total]=true`, api)).to.equal(CROWD);
        },
      ));

    it('still have the one that withCount asks for', async () => {
      expect(await totalOf(`/albums?${FIRST}&page[total]=false&withCount=songs`)).to.equal(CROWD);
    });

    it('may fill a response to its limit, and no further', () =>
      withApi(db, { resources: shelf, limits: { resources: 6 } }, async (api) => {
        const url = '/albums?page[size]=2&include=songs&page[total]=false&page[songs][size]=';
        expect((await get(`${url}2`, api)).included).to.have.length(4);
        await refusal(api, `${url}3`, 'include', 'response-too-large');
      }));

    it('must be asked for once, with true or false, where there is a page', async () => {
      const total = 'page[songs][total]';
      await refusal(open, `/albums?${FIRST}&${total}=never`, total);
      await refusal(open, `/albums?${FIRST}&${total}=true&${total}=false`, total);
      await refusal(open, '/albums/1?include=songs&page[total]=false', 'page[total]');
    });
  });
});

describe('the first members of more crowded parents than one compound select takes', () => {
  const [albums, each] = [510, 201];
  const db = useDatabase(async (knex) => {
    await createShelfTables(knex);
    await insertRows(knex, { albums: upTo(albums).map((id) => ({ id })) });
    const columns = ['id', 'albumId', 'title'];
    await knex.raw(
      `insert into songs (??) select a.id * 1000 + b.id, a.id, '' from albums a, albums b where b.id <= ${each}`,
      [columns],
    );
  });
  const api = useApi(db, { resources: shelf });

  it('are all there', async () => {
    const url = '/albums?page[size]=1000&include=songs&page[songs][size]=1&page[total]=false';
    const { included } = expectStatus(await api.get(url), 200);
    expect(ids(included)).to.eql(upTo(albums).map((id) => `${id}001`));
  });
});
