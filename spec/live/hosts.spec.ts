import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect as connectHttp2, createServer as createHttp2Server } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { createGzip } from 'node:zlib';
import { expect } from 'chai';
import express from 'express';
import Fastify from 'fastify';
import Koa from 'koa';
import compress from 'koa-compress';
import mount from 'koa-mount';
import { demoResources } from '../../db/index.js';
import { until } from '../bounds/support/until.js';
import { useListener } from '../hosts/support.js';
import { useDemo, withApi } from '../support/index.js';
import { ACCEPT, change, Events, NO_RECHECK, useStreams } from './support/events.js';

const urlOf = (server) => ({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` });

describe('the hosts of a live query', function () {
  this.timeout(30_000);
  const server = useDemo({ live: NO_RECHECK, reseed: true });
  const [subscribe, listen] = [useStreams(), useListener()];

  async function expectLive(stream: Events) {
    const { links } = await stream.next();
    await change(server, 'tags', 1, { name: 'shrubs' });
    expect(await stream.next()).to.deep.include({ links });
    expect(stream.all[1]!.body.data.attributes.name).to.equal('shrubs');
    return links.self;
  }

  async function collect(response: Response, events = new Events()) {
    for await (const chunk of response.body!.pipeThrough(new TextDecoderStream()))
      events.take(chunk);
    events.hasEnded = true;
  }

  it('Koa, under a mount and other middleware', async () => {
    const app = new Koa().use(async (ctx, next) => {
      await next();
      ctx.set('X-Late', 'yes');
    });
    const client = await listen(app.use(mount('/v1', server.api.middleware())).callback());
    const stream = await subscribe(client, '/v1/tags/1');
    expect(await expectLive(stream)).to.equal(`${client.url}/v1/tags/1`);
    expect(stream.response.headers).to.include({ 'x-late': 'yes', vary: 'Accept' });
  });

  it('a route of the application, by api.respond', async () => {
    const client = await listen(
      new Koa().use((ctx) => server.api.respond(ctx, '/tags/1')).callback(),
    );
    const stream = await subscribe(client, '/favourite?fields[tags]=name');
    expect(await expectLive(stream)).to.equal(`${client.url}/tags/1?fields%5Btags%5D=name`);
  });

  it('Express', async () => {
    const client = await listen(express().use('/api', server.api.handler()));
    expect(await expectLive(await subscribe(client, '/api/tags/1'))).to.equal(
      `${client.url}/api/tags/1`,
    );
  });

  it('Fastify, whose close ends it', async () => {
    const app = Fastify().all('/*', server.api.handler());
    const stream = await subscribe(
      { url: await app.listen({ host: '127.0.0.1', port: 0 }) },
      '/tags/1',
    );
    await expectLive(stream);
    await app.close();
    await stream.ended();
  });

  it('HTTP/2', async () => {
    const http2 = createHttp2Server(server.api.handler()).listen(0, '127.0.0.1');
    await once(http2, 'listening');
    const session = connectHttp2(urlOf(http2).url);
    const events = new Events();
    const request = session.request({ ':path': '/tags/1', ...ACCEPT }).setEncoding('utf8');
    request.on('data', (chunk: string) => events.take(chunk));
    await expectLive(events);
    http2.close();
    await once(request, 'end');
    session.close();
  });

  it('api.fetch, until its signal aborts or its body is cancelled', () =>
    withApi(server.db, { resources: demoResources, live: { maxStreams: 1 } }, async (own) => {
      const open = (signal?: AbortSignal) =>
        own.api.fetch(new Request('http://api.test/tags/1', { headers: ACCEPT, signal }), {
          onError() {},
        });
      const [controller, events] = [new AbortController(), new Events()];
      const response = await open(controller.signal);
      expect(response.headers.get('Content-Type')).to.match(/^text\/event-stream/);
      const collected = collect(response, events);
      await events.next();
      await change(own, 'tags', 1, { name: 'shrubs' });
      expect((await events.next()).data.attributes.name).to.equal('shrubs');
      expect((await open()).status).to.equal(503);

      controller.abort();
      await collected;
      await (await open()).body!.cancel();
      const last = await open();
      await own.delete('/tags/1');
      expect(await last.text()).to.contain('resource-not-found');
    }));

  it('koa-compress, even when it is told to take everything', async () => {
    const app = new Koa().use(compress({ threshold: 0, filter: () => true }));
    const client = await listen(app.use(server.api.middleware()).callback());
    await expectLive(await subscribe(client, '/tags/1', { 'Accept-Encoding': 'gzip, br' }));
  });

  it('other compression, which is told to leave it alone, and is flushed if it does not', async () => {
    const handler = server.api.handler();
    const client = await listen((req, res) => {
      const [gzip, write] = [createGzip(), res.write.bind(res)];
      gzip.on('data', (chunk) => write(chunk));
      res.setHeader('Content-Encoding', 'gzip');
      handler(
        req,
        Object.assign(res, { write: (chunk) => gzip.write(chunk), flush: () => gzip.flush() }),
      );
    });
    const response = await fetch(`${client.url}/tags/1`, { headers: ACCEPT });
    expect(response.headers.get('Cache-Control')).to.contain('no-transform');
    expect(response.headers.get('X-Accel-Buffering')).to.equal('no');
    const events = new Events();
    collect(response, events).catch(() => {});
    await expectLive(events);
  });

  it('a server that closes, which ends it and need not wait', async () => {
    const http = createServer({ keepAliveTimeout: 60_000 }, server.api.handler()).listen(
      0,
      '127.0.0.1',
    );
    await once(http, 'listening');
    const [stream, other] = [
      await subscribe(urlOf(http), '/tags/1'),
      await subscribe(server, '/tags/1'),
    ];
    await once(http.close(), 'close');
    await stream.ended();
    expect(stream.response.complete).to.equal(true);
    await expectLive(other);
  });

  it('a Knex instance that is destroyed, which ends it', () =>
    withApi(server.db, { resources: demoResources, live: true }, async (own) => {
      const stream = await subscribe(own, '/tags/1');
      await own.knex.destroy();
      await until(() => stream.response.complete);
      expect(own.errors).to.eql([]);
    }));
});
