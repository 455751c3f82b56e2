import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'chai';
import { demoResources } from '../../db/index.js';
import { createApi } from '../../lib/index.js';
import { until } from '../bounds/support/until.js';
import { mediaType, type ServerOptions, useDemo, withApi } from '../support/index.js';
import { ACCEPT, change, NO_RECHECK, settle, useStreams } from './support/events.js';

describe('a live query', function () {
  this.timeout(30_000);
  const server = useDemo({ live: NO_RECHECK, reseed: true });
  const subscribe = useStreams();
  const serving = <T>(live: ServerOptions['live'], action: Parameters<typeof withApi<T>>[2]) =>
    withApi(server.db, { resources: demoResources, live }, action);
  const retitle = (title: string, client = server) => change(client, 'articles', 1, { title });

  for (const path of [
    '/articles/1?include=comments.author',
    '/articles?filter[author]=1&sort=-title&page[size]=50&fields[articles]=title',
    '/articles?page[after]=&page[size]=2',
    '/people/1/articles',
    '/comments/1/article',
    '/tags/1/relationships/articles?include=articles',
  ]) {
    it(`gives what a GET does, before and after a write, for ${path}`, async () => {
      const stream = await subscribe(server, path);
      for (const title of ['Two\nlines\r\nand \u2028 more', undefined]) {
        await stream.next();
        const { text, headers } = await server.get(path);
        expect(stream.all.at(-1)).to.include({ data: text, id: headers.get('ETag') });
        if (title) await retitle(title);
      }
      expect(stream.text.match(/^data:/gm)).to.have.length(2);
    });
  }

  it('sends nothing for a write that leaves its document as it is, but keeps its id current', async () => {
    const path = '/articles/1?fields[articles]=title';
    const stream = await subscribe(server, path);
    await change(server, 'articles', 2, { title: 'Another' });
    await change(server, 'articles', 1, { views: 12 });
    const tag = (await server.get(path)).headers.get('ETag');
    await until(() => stream.lastId === tag);
    expect(stream.all).to.have.length(1);
  });

  it('repeats nothing to a client whose Last-Event-ID is current', async () => {
    const id = (await server.get('/articles/1')).headers.get('ETag');
    const current = await subscribe(server, '/articles/1', { 'Last-Event-ID': id });
    await retitle('Later');
    expect((await current.next()).data.attributes.title).to.equal('Later');
    for (const stale of [id, 'rubbish']) {
      const behind = await subscribe(server, '/articles/1', { 'Last-Event-ID': stale });
      expect((await behind.next()).data.attributes.title).to.equal('Later');
    }
  });

  it('is the usual error, and no stream, if a GET would fail', async () => {
    for (const path of ['/articles?sort=titel', '/articles/999', '/articles/1/nothing']) {
      const [live, plain] = [await server.get(path, ACCEPT), await server.get(path)];
      expect(live.status).to.be.within(400, 404);
      expect([live.status, live.text]).to.eql([plain.status, plain.text]);
      expect(live.headers.get('Content-Type')).to.equal(mediaType);
    }
  });

  for (const path of ['/tags/1', '/tags/1/articles', '/tags/1/relationships/articles']) {
    it(`ends with the 404 document, and no id, when ${path} is deleted`, async () => {
      const streams = [await subscribe(server, path), await subscribe(server, path)];
      expect((await server.delete('/tags/1')).status).to.equal(204);
      for (const stream of streams) {
        await stream.ended();
        expect(stream.all.at(-1)).to.include({ id: '', data: (await server.get(path)).text });
        expect(stream.response.complete).to.equal(true);
      }
    });
  }

  it('is opened only by a GET whose first choice it is', async () => {
    const typeOf = async (method: string, path: string, accept: string) => {
      const response = await fetch(server.url + path, { method, headers: { accept } });
      await response.body?.cancel();
      return response.headers.get('Content-Type')!.split(';')[0];
    };
    const events = ACCEPT.accept;
    expect(await typeOf('GET', '/tags', `${mediaType};q=0.5, ${events}`)).to.equal(events);
    expect(await typeOf('GET', '/tags', `${mediaType}, ${events}`)).to.equal(mediaType);
    expect(await typeOf('GET', '/tags', `${events};q=0`)).to.equal(mediaType);
    expect(await typeOf('GET', '/tags', 'text/*')).to.equal(mediaType);
    expect(await typeOf('HEAD', '/tags', events)).to.equal(mediaType);
    expect(await typeOf('GET', '/', events)).to.equal(mediaType);
  });

  it('is a plain GET where the option is off, and then a write sends no more SQL', async () => {
    const sqlOf = (it: typeof server, title: string) => it.statements(() => retitle(title, it));
    await serving(undefined, async (plain) => {
      expect((await plain.get('/tags', ACCEPT)).headers.get('Content-Type')).to.equal(mediaType);
      expect(await sqlOf(plain, 'One')).to.eql(await sqlOf(server, 'Two'));
      expect(JSON.stringify(plain.api.openapi())).to.not.contain('event-stream');
    });
  });

  it('is in the OpenAPI description of every URL that has it', () => {
    const { paths } = server.api.openapi();
    const reads = Object.keys(paths).filter((path) => paths[path]!.get);
    const isLive = (path: string) =>
      ACCEPT.accept in (paths[path]!.get!.responses[200] as any).content;
    expect(reads.filter((path) => !isLive(path))).to.eql(['/']);
  });

  it('brings a burst as few events, of which the last is the final state', async () => {
    const stream = await subscribe(server, '/articles/1');
    for (let views = 1; views <= 40; views++) {
      const data = { type: 'articles', id: '1', attributes: { views } };
      await server.api.run([{ op: 'update', data }], { state: {} });
    }
    await stream.reaches(({ data }) => data.attributes.views === 40);
    expect(stream.all.length).to.be.below(30);
  });

  it('gives a client that has fallen behind the newest document, and no backlog', async () => {
    const big = { data: { type: 'articles', id: '2', attributes: { body: 'x'.repeat(60_000) } } };
    // The whole must be more than the sockets' buffers take.
    await server.db.knex('articles').update({ body: big.data.attributes.body });
    const path = '/articles?page[size]=100';
    const [slow, quick] = [await subscribe(server, path), await subscribe(server, path)];
    await Promise.all([slow.next(), quick.next()]);
    slow.response.pause();
    const isAt = (views: number) => (body) => body.data[0].attributes.views === views;
    for (let views = 1; views <= 12; views++) {
      await change(server, 'articles', 1, { views });
      await quick.reaches(isAt(views));
    }
    slow.response.resume();
    await slow.reaches(isAt(12));
    expect(slow.all.length).to.be.below(quick.all.length);
  });

  it('holds no connection while it is idle', async () => {
    await Promise.all([1, 2, 3, 4].map((id) => subscribe(server, `/articles/${id}?include=tags`)));
    await retitle('Read again');
    await settle();
    await until(() => server.knex.client.pool.numUsed() === 0);
  });

  it('finds plain SQL at the recheck', () =>
    serving({ recheck: 50 }, async (server) => {
      const stream = await subscribe(server, '/articles/1');
      await server.knex('articles').where({ id: 1 }).update({ title: 'By hand' });
      await stream.reaches(({ data }) => data.attributes.title === 'By hand');
    }));

  it('has heartbeats, and ends after its lifetime', () =>
    serving({ heartbeat: 20, lifetime: 500 }, async (server) => {
      const stream = await subscribe(server, '/tags/1');
      await stream.ended();
      expect(stream.response.complete).to.equal(true);
      expect(stream.text).to.match(/^:$/m);
      expect(stream.all).to.have.length(1);
    }));

  it('is a 503 beyond the limit, until another has ended', () =>
    serving({ maxStreams: 2 }, async (server) => {
      expect((await server.get('/tags/999', ACCEPT)).status).to.equal(404);
      const [first] = [await subscribe(server, '/tags'), await subscribe(server, '/people')];
      const { status, body, headers } = await server.get('/tags', ACCEPT);
      expect([status, body.errors[0].code]).to.eql([503, 'too-many-streams']);
      expect(headers.get('Retry-After')).to.equal('1');
      expect((await server.get('/tags')).status).to.equal(200);

      first.close();
      await until(async () => (await server.get('/tags/999', ACCEPT)).status === 404);
      await subscribe(server, '/tags');
    }));

  it('gives up the places of pipelined requests whose client has gone', () =>
    serving({ maxStreams: 3 }, async (server) => {
      const isFull = async () => (await server.get('/tags/999', ACCEPT)).status === 503;
      const socket = connect(Number(new URL(server.url).port), '127.0.0.1').resume();
      socket.write(
        `GET /tags HTTP/1.1\r\nHost: a.test\r\nAccept: ${ACCEPT.accept}\r\n\r\n`.repeat(3),
      );
      await once(socket, 'data');
      await until(isFull);
      socket.destroy();
      await until(async () => !(await isFull()));
      await subscribe(server, '/tags');
      await until(async () => !(await isFull()));
    }));

  it('leaves no error, and no read, behind a client that has gone', async () => {
    await serving({ recheck: 20 }, async (server) => {
      (await subscribe(server, '/tags')).close();
      (await subscribe(server, '/people')).response.socket.resetAndDestroy();
      await settle();
      expect(await server.statements(settle)).to.eql([]);
      expect(server.errors).to.eql([]);
    });
  });

  it('names a bad option at start-up', async () => {
    const messageFor = (live) =>
      createApi({ knex: server.knex, resources: demoResources, live }).catch((it) => it.message);
    expect(await messageFor('yes')).to.contain('live: must be a boolean or an object');
    expect(await messageFor({ lifetime: 2 ** 31 })).to.contain('live.lifetime: must be');
    expect(await messageFor({ rechek: 1 })).to.contain('Did you mean "recheck"?');
  });
});
