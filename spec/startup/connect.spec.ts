import { existsSync } from 'node:fs';
import { expect } from 'chai';
import { connect } from '../../lib/index.js';
import { onlyOn, useDatabase } from '../support/index.js';

describe('connect to SQLite', () => {
  onlyOn('sqlite');

  async function pragmas(knex) {
    const read = async (name: string) => (await knex.raw(`pragma ${name}`))[0][name];
    return [await read('foreign_keys'), await read('journal_mode'), await read('synchronous')];
  }

  describe('with a new file', () => {
    const db = useDatabase();

    it('has foreign keys, WAL and full syncs, unless told otherwise', async () => {
      expect(() => connect(db.url, { create: false })).to.throw(db.url);
      expect(existsSync(db.url)).to.equal(false);
      expect(await pragmas(db.adopt(connect(db.url)))).to.eql([1, 'wal', 2]);
      expect(await pragmas(db.adopt(connect(db.url, { synchronous: 'NORMAL' })))).to.eql([
        1,
        'wal',
        1,
      ]);
    });
  });

  describe("with someone else's file", () => {
    const db = useDatabase((_, db) => db.open().raw('create table theirs (id integer)'));

    it('leaves its journal mode', async () => {
      expect(await pragmas(db.adopt(connect(db.url)))).to.eql([1, 'delete', 2]);
    });
  });

  it('names a scheme that it does not know, but not the password', () => {
    expect(() => connect('oracle://me:hunter2@localhost/db')).to.throw(
      /^(?!.*hunter2).*oracle:\/\//,
    );
  });
});
