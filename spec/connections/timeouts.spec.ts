import { expect } from 'chai';
import { Model } from 'objection';
import { connect, resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  useDatabase,
  withApi,
} from '../support/index.js';

class Kite extends Model {
  static tableName = 'kites';
}

describe('statementTimeout on a server that, like MySQL 8, does not limit writes', () => {
  onlyOn('mysql');
  const db = useDatabase(
    async (knex) => {
      await knex.raw('create table kites (id int primary key, name varchar(20))');
      await knex.raw('create table flights (id int primary key)');
    },
    { kites: [{ id: 1, name: 'old' }] },
  );

  async function beforeWrite({ transaction }) {
    await transaction.raw('set /*M! max_statement_time = 0, */ innodb_lock_wait_timeout = 3600');
    await transaction('kites').update({ name: 'half' });
    await transaction('flights').delete();
  }

  it('stops a write, rolls it back, and leaves the connection fit for use', async () => {
    const knex = db.adopt(connect(db.url, { statementTimeout: 1000, poolSize: 1 }));
    await withApi(db, { knex, resources: [resource(Kite, { beforeWrite })] }, async (api) => {
      const rename = () => api.patch('/kites/1', resourceDocument('kites', 1, { name: 'new' }));
      await db.knex.transaction(async (rival) => {
        await rival('flights').insert({ id: 1 });
        expectError(await rename(), 503, { code: 'unavailable' });
      });
      expect(api.errors).to.have.nested.property('[0].code', 'ER_QUERY_INTERRUPTED');
      expect(await db.knex('kites').pluck('name')).to.eql(['old']);
      expectStatus(await rename(), 200);
      expect(await db.knex('kites').pluck('name')).to.eql(['new']);
    });
  });
});
