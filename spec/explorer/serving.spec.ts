import { expect } from 'chai';
import mount from 'koa-mount';
import { demoResources } from '../../db/index.js';
import { type ServerOptions, useDemo, withApi } from '../support/index.js';

const browser = { accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8' };

describe('serving the explorer', () => {
  const api = useDemo({ explorer: true });

  /** Where a browser ends up that opens each path, if a proxy has put `/public` in front. */
  const landings = (options: Partial<ServerOptions>, paths: string[]) =>
    withApi(api.db, { resources: demoResources, explorer: true, ...options }, async (server) => {
      const land = async (path: string) => {
        const location = (await server.get(path, browser)).headers.get('location')!;
        const { pathname } = new URL(location, `${server.url}/public${path}`);
        expect((await server.get(pathname.replace('/public', ''), browser)).status).to.equal(200);
        return pathname;
      };
      return [...new Set(await Promise.all(paths.map(land)))];
    });

  it('is off unless asked for', async () => {
    await withApi(api.db, { resources: demoResources }, async (plain) => {
      expect((await plain.get('/_explorer/', browser)).status).to.equal(404);
      expect((await plain.get('/', browser)).body.meta).to.have.property('collections');
    });
  });

  it('sends a browser there from the root, wherever that is', async () => {
    expect(await landings({}, ['/', '/?x=/y', '/_explorer'])).to.deep.equal(['/public/_explorer/']);
    const paths = ['/api', '/api/', '/api/_explorer'];
    expect(await landings({ prefix: '/api' }, paths)).to.deep.equal(['/public/api/_explorer/']);
    const mounted = { mount: (app, it) => app.use(mount('/api', it.middleware())) };
    expect(await landings(mounted, paths)).to.deep.equal(['/public/api/_explorer/']);
  });

  it('leaves the root to every other client', async () => {
    const profiled = 'application/vnd.api+json;profile="https://example.com/p", text/html;q=0.1';
    for (const accept of ['*/*', 'application/vnd.api+json', profiled]) {
      const { status, headers } = await api.get('/', { accept });
      expect(status, accept).to.equal(200);
      expect(headers.get('vary')).to.contain('Accept');
    }
  });

  it('serves the page and all that it names, under a strict policy', async () => {
    const { text, headers } = await api.get('/_explorer/', browser);
    expect(headers.get('content-security-policy')).to.contain("default-src 'none'");
    expect(headers.get('content-security-policy')).not.to.match(/unsafe|\*|https?:/);
    const types = {};
    for (const [, name] of text.matchAll(/(?:src|href)="(.+?)"/g)) {
      types[name] = (await api.get(`/_explorer/${name}`)).headers
        .get('content-type')!
        .split(';')[0];
    }
    expect(types).to.deep.equal({
      'icon.svg': 'image/svg+xml',
      'style.css': 'text/css',
      'app.js': 'text/javascript',
    });
  });

  it('compresses on request, and answers 304 for what the browser has', async () => {
    const get = (headers = {}) => api.get('/_explorer/app.js', headers);
    const [zipped, plain] = [await get(), await get({ 'accept-encoding': 'identity' })];
    expect(zipped.headers.get('content-encoding')).to.equal('gzip');
    expect(plain.headers.get('content-encoding')).to.equal(null);
    expect(zipped.text).to.equal(plain.text);
    // Left to itself, fetch adds "no-cache" to a conditional request.
    const cached = { 'if-none-match': plain.headers.get('etag'), 'cache-control': 'max-age=0' };
    expect((await get(cached)).status).to.equal(304);
  });

  it('serves no other file', async () => {
    for (const name of ['main.tsx', '..%2Findex.ts', '__proto__']) {
      expect((await api.get(`/_explorer/${name}`)).status, name).to.equal(404);
    }
  });
});
