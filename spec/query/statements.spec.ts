import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import { expectStatus, useApi, useDatabase } from '../support/index.js';
import { createShelfTables, manyRows, shelf } from './shelf.js';

describe('the statements of a read', () => {
  const sizes = [manyRows(1, 2), manyRows(30, 20)].map((rows) => {
    const db = useDatabase(async (knex) => {
      await createShelfTables(knex);
      await insertRows(knex, rows);
    });
    return useApi(db, { resources: shelf, limits: { defaultPageSize: 1000 } });
  });

  const selects = {
    '/songs': 1,
    '/songs?page[after]=': 1,
    '/songs?filter[album.artist.albums.count][gt]=0&sort=album.artist.name,-tags.count': 1,
    '/tags/odd/songs': 2,
    '/artists/1/relationships/albums': 1,
    '/songs?include=album': 2,
    '/songs?include=album.artist': 3,
    '/artists?include=albums.songs': 3,
    '/artists?include=albums.songs&page[albums][size]=1&page[albums.songs][size]=1': 3,
    // Across a join table: the links, then each resource once.
    '/songs?include=tags': 3,
    '/artists?include=albums.songs.tags': 5,
    // The way back is loaded already.
    '/albums?include=songs.album': 2,
  };
  for (const [url, count] of Object.entries(selects)) {
    it(`are ${count} for 4 songs and for 1,200: ${url}`, async () => {
      for (const api of sizes) {
        const statements = await api.statements(async () => expectStatus(await api.get(url), 200));
        expect(statements.filter((sql) => sql.startsWith('select'))).to.have.length(count);
      }
    });
  }
});
