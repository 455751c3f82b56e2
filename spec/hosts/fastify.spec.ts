import middie from '@fastify/middie';
import { expect } from 'chai';
import Fastify, { type FastifyInstance } from 'fastify';
import { expectError, expectStatus, mediaType } from '../support/index.js';
import { FORWARDED, idsIn, selfLink, useListener, useNotes } from './support.js';

describe('an API in Fastify', () => {
  const listen = useListener();
  const serve = async (app: FastifyInstance) => {
    await app.get('/api/health', () => 'well').ready();
    return listen((req, res) => app.routing(req, res));
  };

  function itKnowsTheHost(build: (trustProxy: boolean) => Promise<FastifyInstance>) {
    it('believes a proxy only if Fastify does', async () => {
      const headers = { ...FORWARDED, Host: 'shop.test:3000' };
      const linkUnder = async (trustProxy: boolean) =>
        selfLink(await serve(await build(trustProxy)), '/api/notes', headers);
      expect(await linkUnder(false)).to.equal('http://shop.test:3000/api/notes');
      expect(await linkUnder(true)).to.equal('https://shop.test:8443/api/notes');
    });

    it("leaves the application's routes alone", async () => {
      const { status, text } = await (await serve(await build(false))).get('/api/health');
      expect([status, text]).to.eql([200, 'well']);
    });
  }

  describe('as middleware', () => {
    const notes = useNotes();
    const build = async (trustProxy: boolean, hook?: 'preHandler') => {
      const app = Fastify({ trustProxy });
      await app.register(middie, { hook });
      return app.use('/api', notes.api.handler());
    };
    itKnowsTheHost(build);

    it('reads the body itself', async () => {
      await notes.expectCreates(await serve(await build(false)), '/api');
    });

    it('takes the body that Fastify has parsed', async () => {
      const app = await build(false, 'preHandler');
      const parser = app.getDefaultJsonParser('error', 'error');
      app.addContentTypeParser(mediaType, { parseAs: 'string' }, parser);
      await notes.expectCreates(await serve(app), '/api');
    });
  });

  describe('as a route', () => {
    const notes = useNotes({ prefix: '/api' });
    const build = async (trustProxy: boolean) => {
      const app = Fastify({ trustProxy });
      app.addContentTypeParser(mediaType, { parseAs: 'buffer' }, (_, body, done) =>
        done(null, body),
      );
      return app.all('/api/*', notes.api.handler());
    };
    itKnowsTheHost(build);

    it('takes a body, for atomic operations too', async () => {
      const client = await serve(await build(false));
      await notes.expectCreates(client, '/api');
      expectError(await client.post('/api/notes', '{'), 400, { code: 'invalid-json' });
      client.url += '/api';
      const removal = { op: 'remove', ref: { type: 'notes', id: '101' } };
      expectStatus(await client.operations([removal]), 204);
      expect(await notes.texts()).to.have.members(['née', 'private']);
    });

    it("has the user and the headers that Fastify's hooks set", async () => {
      const app = await build(false);
      app.addHook('onRequest', async (request, reply) => {
        Object.assign(request, { user: { name: 'ann' } });
        void reply.header('Access-Control-Allow-Origin', '*');
      });
      const reply = await app.inject('/api/notes');
      expect(idsIn(reply.json())).to.eql(['102']);
      expect(reply.headers['access-control-allow-origin']).to.equal('*');
    });
  });
});
