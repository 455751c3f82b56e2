import { expect } from 'chai';
import { expectStatus, ids, toMany, toOne, useChinookDatabase } from '../support/index.js';
import { useIntrospected } from './support.js';

// The three samples spell their names differently, and every database must meet these same expectations.
describe('Chinook, introspected', () => {
  const api = useIntrospected(useChinookDatabase());

  it('has ten types, and nothing to report', async () => {
    expect((await api.types()).join(' ')).to.equal(
      'albums artists customers employees genres invoiceLines invoices mediaTypes playlists tracks',
    );
    expect(api.found).to.deep.include({ leftOut: [], warnings: [] });
  });

  it('gives a track as one exact document', async () => {
    const self = `${api.url}/tracks/2`;
    const links = (name: string) => ({
      links: { self: `${self}/relationships/${name}`, related: `${self}/${name}` },
    });
    expect(
      await api.data(
        '/tracks/2?fields[tracks]=name,milliseconds,unitPrice,album,genre,mediaType,invoiceLines,playlists',
      ),
    ).to.eql({
      type: 'tracks',
      id: '2',
      attributes: { name: 'Balls to the Wall', milliseconds: 342_562, unitPrice: 0.99 },
      relationships: {
        album: { ...links('album'), ...toOne('albums', 2) },
        genre: { ...links('genre'), ...toOne('genres', 1) },
        mediaType: { ...links('mediaType'), ...toOne('mediaTypes', 2) },
        invoiceLines: links('invoiceLines'),
        playlists: links('playlists'),
      },
      links: { self },
    });
  });

  it('names keys after their columns', async () => {
    expect((await api.members('/employees/2')).relationships).to.eql([
      'customers',
      'employees',
      'reportsTo',
    ]);
    const { attributes } = await api.data('/customers/1/supportRep');
    expect(attributes).to.include({ lastName: 'Peacock', hireDate: '2002-04-01T00:00:00.000Z' });
  });

  it('filters, sorts and includes across relationships', async () => {
    const path =
      '/tracks?filter[album.artist.name]=AC/DC&sort=-milliseconds&page[size]=3&include=playlists';
    const { data, included, meta } = expectStatus(await api.get(path), 200);
    expect(ids(data)).to.eql(['20', '17', '1']);
    expect(ids(included)).to.have.members(['1', '8', '17']);
    expect(meta.total).to.equal(18);
  });

  it('changes links from either side', async () => {
    expectStatus(await api.post('/artists/2/relationships/albums', toMany('albums', [1])), 204);
    expect(await api.db.knex('Album').where('AlbumId', 1).first('ArtistId')).to.eql({
      ArtistId: 2,
    });

    expectStatus(
      await api.patch('/playlists/2/relationships/tracks', toMany('tracks', [1, 2])),
      204,
    );
    expectStatus(
      await api.post('/tracks/3/relationships/playlists', toMany('playlists', [2])),
      204,
    );
    expectStatus(
      await api.delete('/tracks/1/relationships/playlists', toMany('playlists', [2])),
      204,
    );
    const rows = await api.db.knex('PlaylistTrack').where('PlaylistId', 2).orderBy('TrackId');
    expect(rows.map(({ TrackId }) => TrackId)).to.eql([2, 3]);
    expect(await api.data('/playlists/2/relationships/tracks')).to.eql(
      toMany('tracks', [2, 3]).data,
    );
  });
});
