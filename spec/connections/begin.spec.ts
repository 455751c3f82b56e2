import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { expectStatus, onlyOn, resourceDocument, useDatabase, withApi } from '../support/index.js';

class Note extends Model {
  static tableName = 'notes';
}

describe('the start of a write on MariaDB', () => {
  onlyOn('mysql');
  const db = useDatabase((knex) => knex.schema.createTable('notes', (table) => table.increments()));
  before('skip MySQL', async function () {
    const [{ version }] = await db.sql('select version() as version');
    if (!version.includes('MariaDB')) this.skip();
  });

  for (const [way, offset, expected] of [
    ['is one trip to the server itself', 0, ['BEGIN']],
    ['is spelt out for a proxy, which has thread ids of its own', 1e6, ['SET', 'START']],
  ] as const) {
    it(way, async () => {
      await db.knex('notes').delete();
      const verbs: string[] = [];
      function afterCreate(connection, done) {
        const query = connection.query.bind(connection);
        connection.threadId += offset;
        connection.query = (given, ...rest) => {
          verbs.push((given.sql ?? given).split(' ')[0]);
          return query(given, ...rest);
        };
        done();
      }
      // Only READ COMMITTED shows a second read what another has committed since the first.
      const counts: number[] = [];
      async function beforeWrite({ transaction }) {
        counts.push((await transaction('notes')).length);
        await db.knex('notes').insert({});
        counts.push((await transaction('notes')).length);
      }
      const knex = db.open({ pool: { min: 1, max: 1, afterCreate } });
      await withApi(db, { knex, resources: [resource(Note, { beforeWrite })] }, async (api) => {
        verbs.length = 0;
        expectStatus(await api.post('/notes', resourceDocument('notes')), 201);
      });
      expect(verbs.slice(0, expected.length + 1)).to.eql([...expected, 'select']);
      expect([counts, (await db.knex('notes')).length]).to.eql([[0, 1], 2]);
    });
  }
});
