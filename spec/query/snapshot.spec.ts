import { expect } from 'chai';
import { Session } from '../../lib/database/session.js';
import { expectStatus, useApi, useDatabase } from '../support/index.js';
import { createShelfTables, shelf, shelfRows } from './shelf.js';

describe('a read during which another connection commits a write', () => {
  const db = useDatabase(createShelfTables, shelfRows);
  const api = useApi(db, { resources: shelf });
  const linking = useApi(db, { resources: shelf, linkage: 'always' });

  const replaceEverything = () =>
    db.knex.transaction(async (transaction) => {
      for (const table of Object.keys(shelfRows).reverse()) await transaction(table).delete();
      await transaction('artists').insert({ id: 1, name: 'New' });
      await transaction('albums').insert({ id: 1, artistId: 1, title: 'New' });
      await transaction('songs').insert({ id: 9, albumId: 1, title: 'New' });
    });

  /** Holds the read between its first select and its second, until the write has committed. */
  async function interrupted(read: () => Promise<unknown>) {
    // oxlint-disable-next-line typescript/unbound-method
    const { run } = Session.prototype;
    let selects = 0;
    Session.prototype.run = async function (...args) {
      if (/^(select|with) /.test(args[0].text) && ++selects === 2) await replaceEverything();
      return run.apply(this, args);
    };
    try {
      const document = await read();
      expect(selects).to.be.above(1);
      return document;
    } finally {
      Session.prototype.run = run;
    }
  }

  function seesOneSnapshot(server: typeof api, url: string) {
    it(`answers from one snapshot: ${url}`, async () => {
      const read = async () => expectStatus(await server.get(url), 200);
      const before = await read();
      expect(await interrupted(read)).to.eql(before);
      expect((await server.get(url)).body).not.to.eql(before);
    });
  }

  seesOneSnapshot(api, '/songs?include=album.artist,tags');
  seesOneSnapshot(api, '/artists/1?include=albums.songs&page[albums.songs][size]=1');
  seesOneSnapshot(api, '/albums/1/songs?include=tags');
  seesOneSnapshot(api, '/albums/1/relationships/songs?include=songs');
  seesOneSnapshot(api, '/songs/1/relationships/album?include=album');
  seesOneSnapshot(linking, '/albums');
  // Past the end, the total takes a statement of its own.
  seesOneSnapshot(api, '/songs?page[number]=9');

  it('answers for the earlier state or the later when the parent goes', async () => {
    const read = async () => (await api.get('/tags/pop/songs')).body;
    const [before, during, after] = [await read(), await interrupted(read), await read()];
    expect([before, after]).to.deep.include(during);
  });
});
