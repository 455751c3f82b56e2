import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import { expectStatus, ids, useApi, useDatabase } from '../support/index.js';
import { numbersAt, walk } from './requests.js';
import { Album, Artist, createShelf, shelf, Song, Tag } from './shelf.js';

describe('sort', () => {
  const db = useDatabase(createShelf);
  const api = useApi(db, { resources: shelf });

  const orders = {
    '/songs': [1, 2, 3, 4, 5, 6],
    '/songs?sort=': [1, 2, 3, 4, 5, 6],
    '/songs?sort=-id': [6, 5, 4, 3, 2, 1],
    // As from a client that always appends its own tie-break.
    '/songs?sort=-id,id': [6, 5, 4, 3, 2, 1],
    '/songs?sort=plays': [5, 1, 2, 3, 4, 6],
    '/songs?sort=-plays': [2, 3, 1, 5, 4, 6],
    '/songs?sort=-plays,-id': [3, 2, 1, 5, 6, 4],
    '/songs?sort=live,-plays': [2, 5, 1, 4, 3, 6],
    '/songs?sort=live&sort=-plays': [2, 5, 1, 4, 3, 6],
    '/songs?sort[]=live&sort[]=-plays': [2, 5, 1, 4, 3, 6],
    '/songs?sort=-released': [4, 1, 2, 3, 5, 6],
    '/songs?sort=album.artist.name': [4, 5, 1, 2, 3, 6],
    '/songs?sort=-album.artist.name,-album.id': [3, 1, 2, 4, 5, 6],
    '/songs?sort=-tags.count': [1, 2, 3, 4, 5, 6],
    '/songs?sort=album.songs.count': [3, 1, 2, 4, 5, 6],
    '/artists?sort=albums.count': [3, 2, 1],
    '/albums/3/songs?sort=plays': [5, 4],
    '/tags/pop/relationships/songs?sort=-plays': [2, 1],
  };
  for (const [url, expected] of Object.entries(orders)) {
    it(url, async () => expect(await numbersAt(api, url)).to.eql(expected));
  }

  it('sorts by a field that the fieldset leaves out', async () => {
    const url = '/songs?sort=-plays&fields[songs]=title&page[after]=&page[size]=4';
    expect((await walk(api, url)).flat().map(Number)).to.eql([2, 3, 1, 5, 4, 6]);
  });

  describe('defaultSort', () => {
    const songs = resource(Song, { defaultSort: '-album.title,-plays', sortable: ['live'] as any });
    const sorted = useApi(db, { resources: [Artist, Album, songs, Tag] });

    it('orders collections, even by what clients may not sort by', async () => {
      expect(await numbersAt(sorted, '/songs')).to.eql([5, 4, 3, 2, 1, 6]);
      const pages = await walk(sorted, '/songs?page[after]=&page[size]=2');
      expect(pages.flat().map(Number)).to.eql([5, 4, 3, 2, 1, 6]);
    });

    it('orders related URLs, linkage and includes', async () => {
      expect(await numbersAt(sorted, '/albums/1/songs')).to.eql([2, 1]);
      expect(await numbersAt(sorted, '/tags/sad/relationships/songs')).to.eql([4, 1]);
      const { data } = expectStatus(await sorted.get('/albums/1?include=songs'), 200);
      expect(ids(data.relationships.songs.data)).to.eql(['2', '1']);
    });

    it('gives way to sort altogether', async () => {
      expect(await numbersAt(sorted, '/songs?sort=live')).to.eql([2, 5, 1, 4, 3, 6]);
    });
  });
});
