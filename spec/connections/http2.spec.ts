import { once } from 'node:events';
import { type ClientHttp2Session, connect, createServer, type Http2Server } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import Koa from 'koa';
import koaManifest from 'koa/package.json' with { type: 'json' };
import { createTables, linkedRows, resources } from '../link-options/support/agency.js';
import { watchChanges } from '../link-options/support/changes.js';
import { mediaType, resourceDocument, toMany, useApi, useDatabase } from '../support/index.js';

describe('over HTTP/2', () => {
  const db = useDatabase(createTables, linkedRows);
  const plain = useApi(db, { resources, limits: { bodyBytes: 1000 } });
  const changes = watchChanges(db);
  let server: Http2Server;
  let session: ClientHttp2Session;
  let origin: string;

  before(async () => {
    server = createServer(new Koa().use(plain.api.middleware()).callback());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    session = connect(origin);
  });
  after(() => {
    session.destroy();
    server.close();
  });

  /** No request has a Content-Length. A body of '' is an empty frame. */
  async function send(method: string, path: string, body?: object | '', extra = {}) {
    const type = body ? { 'content-type': mediaType } : {};
    const stream = session.request(
      { ':method': method, ':path': path, ...type, ...extra },
      { endStream: body === undefined },
    );
    if (body !== undefined) stream.end(body && JSON.stringify(body));
    const [headers] = await once(stream, 'response');
    const answer = await text(stream);
    return { status: headers[':status'], headers, body: answer && JSON.parse(answer) };
  }

  it('reads have links to the authority, and tags', async () => {
    const { body, headers } = await send('GET', '/people/1');
    expect(body.links.self).to.equal(`${origin}/people/1`);
    const again = await send('GET', '/people/1', undefined, { 'if-none-match': headers.etag });
    expect(again.status).to.equal(304);
    expect((await send('OPTIONS', '/people/1')).headers.allow).to.include('PATCH');
  });

  it('HEAD is answered', async function () {
    // Koa 2 answers no HEAD request over HTTP/2, whatever the middleware.
    if (koaManifest.version.startsWith('2.')) this.skip();
    expect(await send('HEAD', '/people/1')).to.include({ status: 200, body: '' });
  });

  it('the body of a POST is read', async () => {
    const document = resourceDocument('people', undefined, { name: 'Ada' });
    const { status, headers, body } = await send('POST', '/people', document);
    expect([status, headers.location]).to.eql([201, `${origin}/people/${body.data.id}`]);
    expect(await changes()).to.eql(['+ Ada']);
  });

  it('so is that of a DELETE of links', async () => {
    const url = '/people/1/relationships/following';
    expect((await send('DELETE', url, toMany('people', [2]))).status).to.equal(204);
    expect(await changes()).to.eql(['- people1.following people2']);
  });

  it('an empty frame is no body', async () => {
    const { body } = await send('POST', '/people', '', { 'content-type': mediaType });
    expect(body.errors[0].detail).to.include('no body');
    expect((await send('DELETE', '/people/4', '')).status).to.equal(204);
    expect(await changes()).to.eql(['- people4']);
  });

  it('a body that is too large, of another type or of another resource is refused', async () => {
    const huge = resourceDocument('people', undefined, { name: 'x'.repeat(200_000) });
    expect((await send('POST', '/people', huge)).status).to.equal(413);
    const other = resourceDocument('people', 3);
    expect((await send('DELETE', '/people/4', other)).status).to.equal(409);
    const asText = { 'content-type': 'text/plain' };
    expect((await send('DELETE', '/people/4', other, asText)).status).to.equal(415);
    expect(await changes()).to.eql([]);
  });
});
