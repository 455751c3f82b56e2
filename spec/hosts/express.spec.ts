import { expect } from 'chai';
import express from 'express';
import Koa from 'koa';
import mount from 'koa-mount';
import { expectError, expectStatus, mediaType } from '../support/index.js';
import { FORWARDED, idsIn, note, selfLink, useListener, useNotes } from './support.js';

describe('an API in Express', () => {
  const notes = useNotes();
  const serve = useListener();
  const mounts = {
    'api.handler()': () => notes.api.handler(),
    "a Koa application's callback": () => new Koa().use(notes.api.middleware()).callback(),
  };
  const parsers = {
    'no parser': (_req, _res, next) => next(),
    'express.json()': express.json(),
    'express.json() for our type': express.json({ type: mediaType }),
    'express.json() for any type': express.json({ type: () => true }),
    'express.raw()': express.raw({ type: '*/*' }),
    'express.text()': express.text({ type: '*/*' }),
  };

  for (const [name, handler] of Object.entries(mounts)) {
    describe(`through ${name}`, () => {
      for (const [parserName, parser] of Object.entries(parsers)) {
        it(`takes a body after ${parserName}`, async () => {
          const client = await serve(express().use(parser).use('/api', handler()));
          await notes.expectCreates(client, '/api');
          expectError(await client.post('/api/notes'), 415);
          expectStatus(await client.delete('/api/notes/101'), 204);
          expect(await notes.texts()).to.have.members(['née', 'private']);
        });
      }

      it('keeps the mount path in links', async () => {
        const router = express.Router().use('/v1', handler());
        const client = await serve(express().use('/:shop', router));
        for (const path of ['/a/v1/', '/notes/v1/notes', '/a%20b/v1/notes/101']) {
          expect(await selfLink(client, path)).to.equal(client.url + path);
        }
        expect(await selfLink(client, '/a"b/v1/notes')).to.equal(`${client.url}/a%22b/v1/notes`);
        const { servers } = (await client.get('/a/v1/openapi.json')).body;
        expect(servers[0].url).to.equal(`${client.url}/a/v1`);
      });

      it('keeps it when a route rewrites the URL', async () => {
        const router = express.Router().get('/first', (req, _res, next) => {
          req.url = '/notes/101';
          next();
        });
        const client = await serve(express().use('/api', router.use(handler())));
        expect(await selfLink(client, '/api/first')).to.equal(`${client.url}/api/notes/101`);
      });

      it('sends a browser to the explorer below the mount path', async () => {
        const { url } = await serve(express().use('/api', handler()));
        for (const path of ['/api', '/api/', '/api/_explorer']) {
          const page = await fetch(url + path, { headers: { Accept: 'text/html' } });
          expect([page.status, page.url]).to.eql([200, `${url}/api/_explorer/`]);
        }
      });
    });
  }

  it('joins a mount path of Express to one of Koa', async () => {
    const koa = new Koa().use(mount('/v1', notes.api.middleware()));
    await notes.expectCreates(await serve(express().use('/api', koa.callback())), '/api/v1');
  });

  it('leaves other paths to the application, with their body and status untouched', async () => {
    const app = express().use('/api', notes.api.handler());
    app.post('/api/login', express.json({ type: '*/*' }), (req, res) => void res.json(req.body));
    const client = await serve(app);
    const reply = await client.post('/api/login', { name: 'ann' });
    expect([reply.status, reply.body]).to.eql([200, { name: 'ann' }]);
    expect(reply.headers.get('Vary')).to.equal(null);
    expect((await client.get('/api/nothing')).text).to.include('Cannot GET /api/nothing');
    expectError(await client.get('/api/notes/7'), 404);
  });

  it("keeps the application's headers", async () => {
    const app = express().use((_req, res, next) => {
      res.vary('Origin').set('X-Request-Id', '7');
      next();
    });
    const { headers } = await (await serve(app.use(notes.api.handler()))).get('/notes');
    expect([headers.get('Vary'), headers.get('X-Request-Id')]).to.eql(['Origin, Accept', '7']);
  });

  it('gives rules req.user and res.locals, for that request only', async () => {
    const app = express().use((req, res, next) => {
      if (req.get('X-User')) Object.assign(req, { user: { name: req.get('X-User') } });
      if (req.get('X-Local')) res.locals.user = { name: req.get('X-Local') };
      next();
    });
    const client = await serve(app.use(notes.api.handler()));
    const seen = async (headers = {}) => idsIn((await client.get('/notes', headers)).body);
    expect(await seen({ 'X-User': 'ann' })).to.eql(['102']);
    expect(await seen({ 'X-User': 'bob', 'X-Local': 'ann' })).to.eql(['102']);
    expect(await seen()).to.eql(['101']);
  });

  it('believes a proxy only if Express does', async () => {
    const app = express().use('/api', notes.api.handler());
    const client = await serve(app);
    const headers = { ...FORWARDED, Host: 'shop.test:3000', 'X-Forwarded-For': '192.0.2.7' };
    expect(await selfLink(client, '/api/notes', headers)).to.equal(
      'http://shop.test:3000/api/notes',
    );
    expect(notes.ctx.ip).to.equal('127.0.0.1');
    app.set('trust proxy', 'loopback');
    expect(await selfLink(client, '/api/notes', headers)).to.equal(
      'https://shop.test:8443/api/notes',
    );
    expect(notes.ctx.ip).to.equal('192.0.2.7');
    expect(await selfLink(client, '/api/notes', { Host: '[::1]:81' })).to.equal(
      'http://[::1]:81/api/notes',
    );
    expectError(await client.get('/api/notes', { 'X-Forwarded-Host': 'a"b' }), 400);
  });

  it('gives the cause of a server error to onError, or else to the console', async () => {
    const logged: string[] = [];
    const onError = (error, ctx) => logged.push(`${ctx.path}: ${error.message}`);
    const app = express().use('/a', notes.api.handler({ onError })).use('/b', notes.api.handler());
    const client = await serve(app);
    const { error } = console;
    console.error = ({ message }) => logged.push(`console: ${message}`);
    try {
      expectError(await client.post('/a/notes', note('fail')), 500);
      expectError(await client.post('/b/notes', note('fail')), 500);
    } finally {
      console.error = error;
    }
    expect(logged).to.eql(['/notes: Broken.', 'console: Broken.']);
    expect(await notes.texts()).to.eql(['private', 'public']);
  });
});

describe("an API as the listener of Node's own server", () => {
  const notes = useNotes();
  const serve = useListener();

  it('reads and writes, and believes no proxy', async () => {
    const client = await serve(notes.api.handler());
    await notes.expectCreates(client, '');
    expect(await selfLink(client, '/notes', FORWARDED)).to.equal(`${client.url}/notes`);
  });

  it('answers a path that is not its own', async () => {
    const client = await serve(notes.api.handler());
    expectError(await client.get('/nots'), 404, { code: 'route-not-found' });
  });
});
