import { expect } from 'chai';
import createKnex from 'knex';
import pg from 'pg';
import { demoResources } from '../../db/index.js';
import { connect } from '../../lib/index.js';
import { until } from '../bounds/support/until.js';
import { onlyOn, pooler, useDemo, withApi } from '../support/index.js';
import { change, NO_RECHECK, useStreams } from './support/events.js';

describe('the connections of live queries', function () {
  this.timeout(30_000);
  onlyOn('postgres');
  const writer = useDemo({ live: true, reseed: true });
  const { db } = writer;
  const subscribe = useStreams();
  const isNamed = (name: string) => (body) => body.data.attributes.name === name;

  it('a stream outlasts an outage, which is reported once', async () => {
    const knex = db.adopt(connect(await db.admit(), { poolSize: 1, acquireTimeout: 300 }));
    await withApi(db, { knex, resources: demoResources, live: { recheck: 50 } }, async (server) => {
      const streams = [await subscribe(server, '/tags/1'), await subscribe(server, '/tags/1')];
      await knex.transaction(async () => {
        await change(writer, 'tags', 1, { name: 'meanwhile' });
        await until(() => server.errors.length > 0);
      });
      for (const stream of streams) await stream.reaches(isNamed('meanwhile'));
      expect(server.errors).to.have.length(1);
    });
  });

  it("listening works on a pool of the application's own", async function () {
    const connectionPool = new pg.Pool({ connectionString: await db.admit(), max: 1 });
    const knex = createKnex({ client: 'pg', connectionPool } as object);
    // Knex takes one from version 3.3.
    if (pooler || !knex.client.pool) this.skip();
    await withApi(db, { knex, resources: demoResources, live: NO_RECHECK }, async (server) => {
      const stream = await subscribe(server, '/tags/1');
      await change(writer, 'tags', 1, { name: 'heard' });
      await stream.reaches(isNamed('heard'));
    }).finally(() => connectionPool.end());
  });
});
