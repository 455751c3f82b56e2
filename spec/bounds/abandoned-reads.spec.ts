import { once } from 'node:events';
import { request } from 'node:http';
import { connect as connectHttp2, constants, createServer } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { expect } from 'chai';
import type { Knex } from 'knex';
import Koa from 'koa';
import { Model } from 'objection';
import { dialectOf } from '../../lib/dialects/index.js';
import { connect, resource } from '../../lib/index.js';
import { withConnection } from '../../lib/orm/connections.js';
import { gate } from '../concurrency/support/gate.js';
import {
  byDialect,
  dialect,
  driver,
  expectStatus,
  hasMany,
  mediaType,
  resourceDocument,
  type Server,
  useDatabase,
  withApi,
} from '../support/index.js';
import { until } from './support/until.js';

class Kite extends Model {
  static tableName = 'kites';
  static relationMappings = () => ({ tails: hasMany(Kite, 'kites.id', 'kites.kite_id') });
}

/** A condition that holds, after about so many seconds. */
const pause = (seconds: number) =>
  byDialect({
    sqlite: `(with recursive pause(n) as (select 1 union all select n + 1 from pause where n < ${seconds * 3e6}) select count(*) from pause) > 0`,
    postgres: `(select count(*) as pause from pg_sleep(${seconds})) > 0`,
    mysql: `(select sleep(${seconds}) as pause) = 0`,
  });
/** The first is longer than a test may take. */
const [ENDLESS, SLOW] = [300, 0.3];
/** SQLite has three readers of its own, whatever the size of the pool. */
const CONNECTIONS = 3;

describe('a read whose client has left', () => {
  before('skip better-sqlite3, which cannot stop a statement', function () {
    if (dialect === 'sqlite' && driver !== 'sqlite3') this.skip();
  });
  const db = useDatabase(
    (knex) =>
      knex.schema.createTable('kites', (table) => {
        table.integer('id').primary();
        table.string('name');
        table.integer('kite_id');
      }),
    { kites: [{ id: 1, name: 'old' }] },
  );

  /** The statuses that the application's own middleware saw, in the order of their ends. */
  let ended: number[];
  let arrived: number;
  let pauses: number;
  const record = async (ctx, next) => {
    if (ctx.get('late')) await (arrived++, once(ctx.res, 'close'));
    await next();
    ended.push(ctx.status);
  };

  async function serve(action: (api: Server) => Promise<void>, knex?: Knex, options = {}) {
    [ended, arrived, pauses] = [[], 0, 0];
    knex ??= db.adopt(connect(await db.admit(), { poolSize: CONNECTIONS }));
    knex.on('query', ({ sql }) => (pauses += Number(sql.includes('pause'))));
    const read = (query, ctx) => {
      arrived++;
      return ctx.get('pause') ? query.whereRaw(pause(Number(ctx.get('pause')))) : true;
    };
    const resources = [resource(Kite, { access: { read }, ...options })];
    const mount = (app, api) => app.use(record).use(api.middleware());
    await withApi(db, { knex, resources, mount }, async (api) => {
      await action(api);
      expect(api.errors).to.eql([]);
    });
  }

  /** Sends a request, and returns the function that hangs up. */
  function start(api: Server, path: string, headers = {}, method = 'GET', body?: object) {
    const sent = request(api.url + path, { method, headers, agent: false });
    sent.on('error', () => {}).end(body && JSON.stringify(body));
    return () => sent.destroy();
  }
  const startEndless = (api: Server, path = '/kites/1') => start(api, path, { pause: ENDLESS });

  async function expectNothingRunning() {
    if (dialect === 'sqlite') return;
    const running =
      dialect === 'postgres'
        ? `select 1 from pg_stat_activity where datname = ? and state = 'active' and query like ? and pid <> pg_backend_pid()`
        : 'select 1 from information_schema.processlist where db = ? and info like ? and id <> connection_id()';
    expect(await db.sql(running, [db.name, '%pause%'])).to.eql([]);
  }

  async function expectCancelsOnFullPool(api: Server, path?: string) {
    const hangUps = Array.from({ length: CONNECTIONS }, () => startEndless(api, path));
    await until(() => pauses === CONNECTIONS);
    const waiting = api.get('/kites/1');
    for (const hangUp of hangUps) hangUp();
    expectStatus(await waiting, 200);
    await until(() => ended.length > CONNECTIONS);
    expect(ended).to.have.members([499, 499, 499, 200]);
    expect(pauses).to.equal(CONNECTIONS);
    await expectNothingRunning();
  }

  it('has its statement cancelled, though no connection is free', () =>
    serve(expectCancelsOnFullPool));

  it('has its snapshot rolled back', () =>
    serve(async (api) => {
      await expectCancelsOnFullPool(api, '/kites?include=tails');
      await db.knex('kites').update({ name: 'new' });
      for (const reply of await Promise.all([1, 2, 3].map(() => api.get('/kites?include=tails'))))
        expect(expectStatus(reply, 200).data[0].attributes.name).to.equal('new');
    }));

  it("is cancelled on the application's own Knex", () =>
    serve(expectCancelsOnFullPool, db.open({ pool: { min: 0, max: CONNECTIONS } })));

  it('is dropped from the queue, and sends no statement', () =>
    serve(async (api) => {
      const running = Array.from({ length: CONNECTIONS }, () => startEndless(api));
      await until(() => pauses === CONNECTIONS);
      const queued = Array.from({ length: 10 }, () => startEndless(api));
      await until(() => arrived === CONNECTIONS + queued.length);
      for (const hangUp of queued) hangUp();
      await until(() => ended.length === queued.length);
      for (const hangUp of running) hangUp();
      await until(() => ended.length === arrived);
      expectStatus(await api.get('/kites/1'), 200);
      expect(pauses).to.equal(CONNECTIONS);
    }));

  it('sends none if the client left during earlier middleware', () =>
    serve(async (api) => {
      const hangUp = start(api, '/kites/1', { pause: ENDLESS, late: 'yes' });
      await until(() => arrived);
      hangUp();
      await until(() => ended.length);
      expect({ ended, pauses }).to.eql({ ended: [499], pauses: 0 });
    }));

  it('is cancelled when its HTTP/2 stream is reset', () =>
    serve(async (api) => {
      const app = new Koa().use(record).use(api.api.middleware());
      const server = createServer(app.callback()).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const client = connectHttp2(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
      const stream = client.request({ ':path': '/kites/1', pause: ENDLESS });
      await until(() => pauses);
      stream.close(constants.NGHTTP2_CANCEL);
      await until(() => ended.length);
      client.close();
      server.close();
      expect(ended).to.eql([499]);
      await expectNothingRunning();
    }));

  it('spares the statements beside it and after it', () =>
    serve(async (api) => {
      const slowRead = () => api.get('/kites/1', { pause: String(SLOW) });
      // Some of these statements end by themselves, just as their cancel is sent.
      for (const seconds of [ENDLESS, 0.04, 0.05, 0.06, 0.07, ENDLESS]) {
        const before = pauses;
        const beside = slowRead();
        const hangUp = start(api, '/kites/1', { pause: seconds });
        await until(() => pauses >= before + 2);
        hangUp();
        for (const reply of await Promise.all([beside, slowRead(), slowRead()]))
          expectStatus(reply, 200);
      }
      await until(() => ended.length === arrived);
    }));

  if (dialect !== 'sqlite') {
    it('spares the next statement of a connection whose own had ended', async () => {
      const knex = db.open({ pool: { min: 1, max: 1 } });
      await withConnection(knex, async (connection) => {
        await dialectOf(knex).cancel(connection, knex);
        const query = knex.first(knex.raw(`${pause(SLOW)} as slept`)).connection(connection);
        expect(Number((await query).slept)).to.equal(1);
      });
    });
  }

  it('is unlike a write, which ends whole', async () => {
    const committed = gate();
    const beforeWrite = ({ transaction }) => transaction.raw(`select ${pause(SLOW)}`);
    await serve(
      async (api) => {
        const document = resourceDocument('kites', 1, { name: 'new' });
        const headers = { 'content-type': mediaType, pause: SLOW };
        const hangUp = start(api, '/kites/1', headers, 'PATCH', document);
        await until(() => pauses);
        hangUp();
        await committed.opened;
        expect(await db.knex('kites').pluck('name')).to.eql(['new']);
      },
      undefined,
      { beforeWrite, afterCommit: committed.open },
    );
  });
});
