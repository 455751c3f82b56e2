import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
  useChinook,
} from '../support/index.js';

describe('Chinook, from plain models', () => {
  const api = useChinook();
  const { db } = api;
  const select = async (column: string, table: string, key: string, value: number) =>
    (
      await db.sql('select ?? as value from ?? where ?? = ? order by 1', [
        column,
        table,
        key,
        value,
      ])
    ).map(({ value }) => value);
  const tracksOf = (playlist: number) => select('TrackId', 'PlaylistTrack', 'PlaylistId', playlist);

  it('serves every table, with relationships that resolve', async () => {
    const totals = {};
    for (const [type, url] of Object.entries<string>((await api.get('/')).body.meta.collections)) {
      const { data, meta } = expectStatus(await api.get(url), 200);
      totals[type] = meta.total;
      for (const { links } of Object.values<any>(data[0].relationships))
        expectStatus(await api.get(links.related), 200);
    }
    expect(totals).to.eql({
      albums: 347,
      artists: 275,
      customers: 59,
      employees: 8,
      genres: 25,
      invoiceLines: 2240,
      invoices: 412,
      mediaTypes: 5,
      playlists: 18,
      tracks: 3503,
    });
  });

  it('gives the same values on every database, and takes them back unchanged', async () => {
    const before = await db.knex('Invoice').where({ InvoiceId: 1 });
    const { body } = await api.get('/invoices/1');
    expect(body.data.attributes).to.eql({
      invoiceDate: '2021-01-01T00:00:00.000Z',
      billingAddress: 'Theodor-Heuss-Straße 34',
      billingCity: 'Stuttgart',
      billingState: null,
      billingCountry: 'Germany',
      billingPostalCode: '70174',
      total: 1.98,
    });
    expectStatus(await api.patch('/invoices/1', body), 200);
    expect(await db.knex('Invoice').where({ InvoiceId: 1 })).to.eql(before);
  });

  it('moves an album to another artist, and back from the other side', async () => {
    expectStatus(await api.patch('/albums/1/relationships/artist', toOne('artists', 2)), 204);
    expect(await select('AlbumId', 'Album', 'ArtistId', 2)).to.eql([1, 2, 3]);
    expectStatus(await api.post('/artists/1/relationships/albums', toMany('albums', [1])), 204);
    expect(await select('AlbumId', 'Album', 'ArtistId', 1)).to.eql([1, 4]);
  });

  it('adds to a playlist from both sides', async () => {
    expectStatus(await api.post('/playlists/18/relationships/tracks', toMany('tracks', [1])), 204);
    expectStatus(
      await api.post('/tracks/2/relationships/playlists', toMany('playlists', [18])),
      204,
    );
    expect(await tracksOf(18)).to.eql([1, 2, 597]);
  });

  it('replaces a playlist with all 3,503 tracks', async () => {
    const all = Array.from({ length: 3503 }, (_, at) => at + 1);
    const neighbour = await tracksOf(16);
    expectStatus(await api.patch('/playlists/17/relationships/tracks', toMany('tracks', all)), 204);
    expect(await tracksOf(17)).to.eql(all);
    expect(await tracksOf(16)).to.eql(neighbour);
    expect(ids((await api.get('/playlists/17/relationships/tracks')).body.data)).to.eql(
      all.map(String),
    );
  });

  it('creates an album for an artist, who then cannot be deleted', async () => {
    const { data } = expectStatus(
      await api.post(
        '/artists/25/albums',
        resourceDocument('albums', undefined, { title: 'First' }),
      ),
      201,
    );
    expect(await select('AlbumId', 'Album', 'ArtistId', 25)).to.eql([Number(data.id)]);
    expect(expectError(await api.delete('/artists/25'), 409).detail).to.include('albums');
  });
});
