import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { connect } from 'node:net';
import { text as textOf } from 'node:stream/consumers';
import { createGzip } from 'node:zlib';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { insertRows } from '../../db/insert-rows.js';
import { useFleet } from '../polymorphic/fleet.js';
import { useGallery } from '../polymorphic/gallery.js';
import {
  expectError,
  mediaType,
  type Server,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { createTables, rows, shop } from './shop.js';

const asCsv = { accept: 'text/csv' };

async function tableAt(api: Server, path: string): Promise<string[][]> {
  const reply = await api.get(path, asCsv);
  expect(reply.status, reply.text).to.equal(200);
  return parse(reply.text);
}

describe('CSV', () => {
  const db = useDatabase(createTables, rows);
  const api = useApi(db, shop());
  const addLines = (count: number, nameOf = (at: number) => `Line ${at % 7}`) =>
    insertRows(db.knex, {
      lines: Array.from({ length: count }, (_, at) => ({ id: at + 4, name: nameOf(at) })),
    });

  it('is RFC 4180 with a byte-order mark', async () => {
    const names = ['a,"b"', 'one\ntwo', 'one\rtwo', '', null, 'Łódź'];
    await db.knex('labels').insert(names.map((name, at) => ({ id: at + 3, name })));
    const response = await fetch(`${api.url}/labels`, { headers: asCsv });
    expect(Object.fromEntries(response.headers)).to.include({
      'content-type': 'text/csv; charset=utf-8; header=present',
      'content-disposition': 'attachment; filename="labels.csv"',
      vary: 'Accept',
    });
    expect(Buffer.from(await response.arrayBuffer()).toString()).to.equal(
      '\uFEFFid,name\r\n1,gift\r\n2,rush\r\n3,"a,""b"""\r\n4,"one\ntwo"\r\n5,"one\rtwo"\r\n6,""\r\n7,\r\n8,Łódź\r\n',
    );
  });

  it('has the id, the attributes and the to-ones, with the filter, sort and fields', async () => {
    expect((await tableAt(api, '/orders'))[0]).to.eql([
      'id',
      'name',
      'total',
      'tip',
      'points',
      'isPaid',
      'placedAt',
      'customer',
    ]);
    const query = 'fields[orders]=customer,placedAt,lines&sort=name&filter[total][gt]=0';
    for (const path of ['/orders', '/customers/1/orders']) {
      expect(await tableAt(api, `${path}?${query}`)).to.eql([
        ['id', 'customer', 'placedAt'],
        ['2', '1', '2021-02-01T00:30:00.000Z'],
        ['1', '1', '2021-01-31T23:30:00.000Z'],
      ]);
    }
    expect(await tableAt(api, '/labels?filter[id]=9')).to.eql([['id', 'name']]);
  });

  it("has one row, or none, at a to-one's URL", async () => {
    const header = ['id', 'name'];
    expect(await tableAt(api, '/orders/1/customer')).to.eql([header, ['1', 'Ada']]);
    expect(await tableAt(api, '/orders/3/customer')).to.eql([header]);
  });

  it('keeps text from being run as a formula, and leaves numbers alone', async () => {
    const formulas = ['=1+1', '+1', '-5', '@SUM(A1)', '\t=1', ' =1', '＝1'];
    await db.knex('orders').insert(
      formulas.map((name, at) => ({
        id: at + 4,
        name,
        total: -5,
        points: db.knex.raw('-9007199254740993'),
      })),
    );
    const [, ...lines] = await tableAt(
      api,
      '/orders?filter[id][gt]=3&fields[orders]=name,total,points',
    );
    expect(lines.map((it) => it.slice(1))).to.eql(
      formulas.map((it) => [`'${it}`, '-5', '-9007199254740993']),
    );
  });

  it('holds every row once, however many and however large they are', async () => {
    await addLines(5200, (at) => (at < 100 ? 'x'.repeat(60_000) : `Line ${at % 7}`));
    const [, ...lines] = await tableAt(api, '/lines?sort=-name');
    expect([lines.length, new Set(lines.map(([id]) => id)).size]).to.eql([5203, 5203]);
    const names = lines.map(([, name]) => name).filter(Boolean);
    expect(names.every((name, at) => at === 0 || names[at - 1] >= name)).to.equal(true);
  });

  it('loses no row where the sorted texts differ only far from their start', async () => {
    await addLines(6, (at) => `${'x'.repeat(2000)}${(at * 5) % 6}`);
    await withApi(db, shop({ limits: { resources: 2 } }), async (small) => {
      for (const sort of ['name', '-name'])
        expect(await tableAt(small, `/lines?sort=${sort}&fields[lines]=`)).to.have.length(10);
    });
  });

  it('holds no connection for a client that does not read, and stops when it leaves', async () => {
    await addLines(600);
    await db.knex('lines').update({ name: 'x'.repeat(50_000) });
    await withApi(
      db,
      shop({ knex: db.open({ pool: { min: 0, max: 1 } }), limits: { resources: 20 } }),
      async (single) => {
        const leaving = new AbortController();
        const statements = await single.statements(async () => {
          await fetch(`${single.url}/lines`, { headers: asCsv, signal: leaving.signal });
          for (let count = 0; count < 40; count++)
            expect((await single.get('/labels/1')).status).to.equal(200);
          leaving.abort();
          await single.get('/labels/1');
        });
        expect(statements.filter((it) => /\blines\b/.test(it)).length).to.be.within(1, 29);
        expect(single.errors).to.eql([]);
      },
    );
  });

  it("runs the application's code in its request's context to the last row", () => {
    const tenants = new AsyncLocalStorage<string>();
    const lines = { computed: { tenant: () => tenants.getStore() } };
    const mount = (app, served) =>
      app.use((_, next) => tenants.run('ours', next)).use(served.middleware());
    return withApi(db, shop({ lines, limits: { resources: 1 }, mount }), async (small) => {
      const [, ...found] = await tableAt(small, '/lines?fields[lines]=tenant');
      expect(found.map(([, tenant]) => tenant)).to.eql(['ours', 'ours', 'ours']);
    });
  });

  describe('that fails on the way', () => {
    const failing = (record) => (record.id > 25 ? JSON.parse('private reason') : 'fine');
    const options = shop({ lines: { computed: { state: failing } }, limits: { resources: 10 } });
    const server = useApi(db, options);
    beforeEach(() => addLines(30));

    it('never ends as a whole file does', async () => {
      const viaFetch = () =>
        server.api.fetch(new Request('http://localhost/lines', { headers: asCsv }), {
          onError: (it) => void server.errors.push(it as Error),
        });
      for (const send of [() => fetch(`${server.url}/lines`, { headers: asCsv }), viaFetch]) {
        const outcome = await send()
          .then((it) => it.text())
          .catch((error) => error);
        expect(outcome).to.be.an.instanceOf(Error);
      }
      expect(server.errors.map(({ name }) => name)).to.eql(['SyntaxError', 'SyntaxError']);
    });

    it('fails for middleware that keeps the body, and under one that compresses it', async () => {
      const kept: string[] = [];
      const middlewares = [
        async (ctx) => kept.push((ctx.body = await textOf(ctx.body))),
        (ctx) => {
          ctx.set('Content-Encoding', 'gzip');
          const plain = ctx.body;
          plain.pipe((ctx.body = createGzip()));
        },
      ];
      for (const after of middlewares) {
        const mount = (app, served) =>
          app.use((ctx, next) => next().then(() => after(ctx))).use(served.middleware());
        await withApi(db, { ...options, mount }, async ({ url }) => {
          const download = (path: string) =>
            fetch(url + path, { headers: asCsv }).then((it) => it.text());
          expect(await download('/lines').catch((error) => error)).to.be.an.instanceOf(Error);
          expect(parse(await download('/lines?filter[id][lte]=25'))).to.have.length(26);
        });
      }
      expect(kept).to.have.length(1);
    });

    it('resets a connection of HTTP/1.0', async () => {
      const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
      socket.resume().write('GET /lines HTTP/1.0\r\nHost: localhost\r\nAccept: text/csv\r\n\r\n');
      const outcome = await once(socket, 'end').catch((error) => error);
      expect(outcome.code).to.equal('ECONNRESET');
    });

    it('is an error document if nothing has been sent', async () => {
      expectError(await server.get('/lines?sort=-id', asCsv), 500);
    });
  });

  it('comes whole through api.fetch', async () => {
    await addLines(5200);
    const response = await api.api.fetch(new Request('http://localhost/lines', { headers: asCsv }));
    expect(parse(await response.text())).to.have.length(5204);
  });

  it('refuses what it cannot honour', async () => {
    for (const query of ['page[size]=1', 'include=lines', 'withCount=lines', 'sort=nothing'])
      expectError(await api.get(`/orders?${query}`, asCsv), 400, {
        parameter: query.split('=')[0],
      });
    expectError(await api.get('/customers/9/orders', asCsv), 404);
  });

  it('is sent only for a list, as the first choice, and where it is switched on', async () => {
    const typeOf = async (server: Server, path: string, accept = 'text/csv') =>
      (await server.get(path, { accept })).headers.get('content-type');
    expect(await typeOf(api, '/orders', `${mediaType};q=0.5, text/csv`)).to.include('text/csv');
    expect(await typeOf(api, '/orders', `${mediaType}, text/csv;q=0.5`)).to.equal(mediaType);
    expect(await typeOf(api, '/orders', '*/*, text/csv')).to.include('text/csv');
    expect(await typeOf(api, '/orders', 'text/csv;q=0.5, */*')).to.equal(mediaType);
    expect(await typeOf(api, '/orders/1')).to.equal(mediaType);
    await withApi(db, shop({ csv: undefined }), async (plain) =>
      expect(await typeOf(plain, '/orders')).to.equal(mediaType),
    );
  });
});

describe('CSV of several types', () => {
  const [gallery, fleet] = [useGallery(), useFleet()];

  it("gives a polymorphic link's type a column", async () => {
    const api = await gallery.serve({}, { csv: true });
    expect(await tableAt(api, '/comments?fields[comments]=subject&filter[id]=1,2,6')).to.eql([
      ['id', 'subject', 'subject.type'],
      ['1', '1', 'articles'],
      ['2', '1', 'photos'],
      ['6', '', ''],
    ]);
  });

  it('has the fields of all subtypes', async () => {
    const api = await fleet.serve({}, { csv: true });
    const [header, ...lines] = await tableAt(api, '/vehicles');
    const { data } = (await api.get('/vehicles')).body;
    expect(lines.map((it) => [it[0], it[1], it[header.indexOf('driver')]])).to.eql(
      data.map(({ id, type, relationships }) => [id, type, relationships.driver?.data?.id ?? '']),
    );
  });
});
