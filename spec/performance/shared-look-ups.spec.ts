import { once } from 'node:events';
import { request } from 'node:http';
import type { Socket } from 'node:net';
import { expect } from 'chai';
import { Model } from 'objection';
import { dialectOf } from '../../lib/dialects/index.js';
import { resource } from '../../lib/index.js';
import { until } from '../bounds/support/until.js';
import {
  belongsToOne,
  dialect,
  hasMany,
  type Server,
  useDatabase,
  withApi,
} from '../support/index.js';

class Harbour extends Model {
  static tableName = 'harbours';
  static idColumn = 'code';
  static relationMappings = () => ({ boats: hasMany(Boat, 'harbours.code', 'boats.harbour_code') });
}

class Boat extends Model {
  static tableName = 'boats';
  static relationMappings = () => ({
    harbour: belongsToOne(Harbour, 'boats.harbour_code', 'harbours.code'),
  });
}

describe('reads by id that arrive together', () => {
  const db = useDatabase(
    async (knex) => {
      await knex.schema.createTable('harbours', (table) => table.string('code', 9).primary());
      await knex.schema.createTable('boats', (table) => {
        table.integer('id').primary();
        table.string('name');
        table.text('log', 'longtext');
        table.string('harbour_code', 9);
      });
    },
    {
      harbours: [{ code: 'oslo' }, { code: 'kiel' }],
      boats: ['oslo', 'kiel', null, 'gone'].map((code, at) => ({
        id: at + 1,
        name: `Boat ${at + 1}`,
        harbour_code: code,
      })),
    },
  );

  let barrier: { waiting: number; opened: Promise<void> } | undefined;
  let ended: number[];
  let onRelease: (ctx) => unknown;
  const hold = async (ctx, next) => {
    if (barrier) await (barrier.waiting++, barrier.opened);
    const answered = next();
    onRelease(ctx);
    await answered;
    ended.push(ctx.status);
  };

  function serve(action: (api: Server) => Promise<void>, boats = {}, options = {}) {
    [ended, onRelease] = [[], () => {}];
    const mount = (app, api) => app.use(hold).use(api.middleware());
    const resources = [Harbour, resource(Boat, boats)];
    return withApi(db, { resources, mount, ...options }, action);
  }

  /** Lets the requests go on in one turn of the event loop, in the order given. */
  async function atOnce<T>(sends: (() => Promise<T>)[]): Promise<T[]> {
    let open!: () => void;
    const held = (barrier = { waiting: 0, opened: new Promise((resolve) => (open = resolve)) });
    const replies: Promise<T>[] = [];
    for (const send of sends) {
      replies.push(send());
      await until(() => held.waiting === replies.length);
    }
    barrier = undefined;
    open();
    return Promise.all(replies);
  }

  /** Expects the answers that each would get alone, and gives the number of statements. */
  async function compare(api: Server, requests: (string | [string, object])[]): Promise<number> {
    const sends = requests.map((it) => async () => {
      const [path, headers] = typeof it === 'string' ? [it, {}] : it;
      const { status, text, headers: got } = await api.get(path, headers as any);
      return { status, text, tag: got.get('etag') };
    });
    const alone: unknown[] = [];
    for (const send of sends) alone.push(await send());
    const statements = await api.statements(async () => expect(await atOnce(sends)).to.eql(alone));
    return statements.length;
  }
  const everyBoat = ['/boats/1', '/boats/2', '/boats/3', '/boats/4'];

  it('share a statement, but for the first, which waits for nobody', () =>
    serve(async (api) => expect(await compare(api, [...everyBoat, '/boats/2'])).to.equal(2)));

  it('share one for each type and fieldset', () =>
    serve(async (api) => {
      const named = everyBoat.map((path) => `${path}?fields[boats]=name`);
      const paths = [...everyBoat, ...named, '/harbours/oslo', '/harbours/kiel'];
      expect(await compare(api, paths)).to.equal(4);
    }));

  it('ask again, each alone, for an id that the statement did not find', () =>
    serve(async (api) => {
      const paths = ['oslo', 'kiel', 'KIEL', 'kiel%20', 'none', 'oslo'].map(
        (id) => `/harbours/${id}`,
      );
      expect(await compare(api, paths)).to.equal(5);
      expect(ended.filter((status) => status === 404)).to.have.length(6);
    }));

  it('are answered alone if the shared statement fails', () =>
    serve(async (api) => {
      let failures = 0;
      api.knex.on('query', ({ sql }) => {
        if (/ in \(|any\(/.test(sql.split(' where ').at(-1)))
          throw new Error(`Fault ${++failures}`);
      });
      expect([await compare(api, everyBoat), failures]).to.eql([4, 1]);
    }));

  it('stop sharing once their rows have proved large', () =>
    serve(async (api) => {
      await db.knex('boats').update({ log: 'x'.repeat(400_000) });
      expect([await compare(api, everyBoat), await compare(api, everyBoat)]).to.eql([5, 4]);
    }));

  it('show each caller only the fields that are theirs', () =>
    serve(
      async (api) => {
        const asked = everyBoat.flatMap((path): any[] => [path, [path, { crew: 'yes' }]]);
        expect(await compare(api, asked)).to.equal(3);
      },
      { access: { fields: { name: { read: (ctx) => ctx.get('crew') === 'yes' } } } },
    ));

  for (const [cause, boats] of Object.entries({
    'a read rule': { access: { read: (query) => query.whereNotNull('name') } },
    'a computed attribute': { computed: { flag: (_, ctx) => ctx.get('flag') } },
  })) {
    it(`share nothing under ${cause}`, () =>
      serve(async (api) => expect(await compare(api, everyBoat)).to.equal(4), boats));
  }

  it('share nothing where the application chooses each connection', () =>
    serve(async (api) => {
      const { client } = api.knex;
      const acquire = client.acquireConnection.bind(client);
      client.acquireConnection = () => acquire();
      expect(await compare(api, everyBoat)).to.equal(4);
    }));

  it("share nothing in a transaction that stands in for the application's Knex", async () => {
    const knex = await db.open().transaction();
    await serve(
      async (api) => expect(await compare(api, everyBoat)).to.equal(4),
      {},
      { knex },
    ).finally(() => knex.rollback());
  });

  it('have their statement cancelled once, when all leave at a stroke', async function () {
    if (dialect === 'sqlite') this.skip();
    await serve(async (api) => {
      const sockets: Socket[] = [];
      onRelease = (ctx) => sockets.push(ctx.req.socket);
      // A second cancel that nobody waits for could hit the connection's next statement.
      const [running, underWay] = [dialectOf(api.knex), new Set<object>()];
      const cancel = running.cancel.bind(running);
      let overlaps = 0;
      running.cancel = (connection, knex) => {
        if (underWay.has(connection)) overlaps++;
        underWay.add(connection);
        return cancel(connection, knex).finally(() => underWay.delete(connection));
      };
      let [sent, failed] = [0, 0];
      api.knex.on('query', () => sent++).on('query-error', () => failed++);
      const locker = await db.knex.transaction();
      try {
        await locker.raw(dialect === 'mysql' ? 'lock table boats write' : 'lock table boats');
        const replies = atOnce(everyBoat.map((path) => () => api.get(path).catch(() => 'left')));
        await until(() => sent === 2);
        for (const socket of sockets) socket.destroy();
        await replies;
        await until(() => failed === 2);
      } finally {
        running.cancel = cancel;
        if (dialect === 'mysql') await locker.raw('unlock tables');
        await locker.rollback();
      }
      expect([overlaps, api.errors]).to.eql([0, []]);
    });
  });

  it('are still answered when one of them has left', () =>
    serve(async (api) => {
      onRelease = (ctx) => ctx.get('leaves') && process.nextTick(() => ctx.req.socket.destroy());
      const leave = async () => {
        const sent = request(`${api.url}/boats/3`, { headers: { leaves: 'yes' }, agent: false });
        await once(sent.end(), 'error');
        return 'left';
      };
      const nameOf = (id: number) => async () =>
        (await api.get(`/boats/${id}`)).body.data.attributes.name;
      const names = await atOnce([nameOf(1), nameOf(2), leave, nameOf(4)]);
      expect([names, api.errors]).to.eql([['Boat 1', 'Boat 2', 'left', 'Boat 4'], []]);
    }));
});
