import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import {
  dialect,
  expectError,
  expectStatus,
  mediaType,
  resourceDocument,
} from '../support/index.js';
import {
  checkout,
  failure,
  linkage,
  type Program,
  serve,
  useFolder,
  useShop,
  PATIENCE,
} from './support.js';

/** `fetch` will not send a Host of one's choosing. */
async function statusFor(server: Program, host: string) {
  const [response] = await once(
    request(`${server.url}/makers`, { headers: { host } }).end(),
    'response',
  );
  return response.resume().statusCode;
}

describe('linkage serve', function () {
  this.timeout(PATIENCE);
  const path = useFolder();
  const db = useShop();
  const newMaker = resourceDocument('makers', undefined, { name: 'New' });

  describe('with no flags', () => {
    let server: Program;
    before(async () => (server = await serve([], { DATABASE_URL: db.url })));

    it('serves DATABASE_URL on loopback, and says what it left out', async () => {
      expect(server.url).to.match(/^http:\/\/127\.0\.0\.1:/);
      const { included } = expectStatus(await server.get('/products?include=maker'), 200);
      expect(included[0].attributes.name).to.equal('Acme');
      expect(server.stderr).to.include('Left out log: it has no primary key');
    });

    it('refuses writes, naming the flag that allows them', async () => {
      expect(expectError(await server.post('/makers', newMaker), 403).detail).to.include('--write');
      expect(await db.knex('makers').where({ name: 'New' })).to.eql([]);
    });

    it('answers only for loopback names', async () => {
      for (const host of ['localhost:1', 'LOCALHOST', '[::1]:1', '127.0.0.2', 'api.localhost']) {
        expect(await statusFor(server, host), host).to.equal(200);
      }
      for (const host of ['example.org', '127.0.0.1.example.org', 'localhost.example.org:1']) {
        expect(await statusFor(server, host), host).to.equal(403);
      }
    });

    it('logs requests as JSON, but not healthy probes', async () => {
      expect(expectStatus(await server.get('/_health'), 200)).to.eql({ status: 'ok' });
      await server.get('/makers/99');
      const line = JSON.parse(await server.prints(/^.*makers\/99.*\}$/m));
      expect(line).to.include({ method: 'GET', url: '/makers/99', status: 404 });
      expect(server.stdout).not.to.include('_health');
    });

    it('tells of a busy port in one line', async () => {
      const { port } = new URL(server.url);
      expect(await failure(['serve', db.url], { PORT: port })).to.include(
        `Port ${port} is already in use`,
      );
    });
  });

  describe('with a token, writes, CORS and a base URL', () => {
    const origin = 'https://app.example.org';
    const authorization = 'Bearer s3cret';
    let server: Program;
    before(async () => {
      const flags = [
        '--write',
        '--cors',
        origin,
        '--base-url',
        'https://api.example.org/v1',
        '--exclude',
        'products,log',
      ];
      server = await serve([db.url, ...flags], { LINKAGE_TOKEN: 's3cret' });
    });

    it('refuses a missing or wrong token, in a way that a page can read', async () => {
      for (const wrong of [undefined, 'Bearer s3cre', 's3cret']) {
        const reply = await server.post('/makers', newMaker, { authorization: wrong, origin });
        expectError(reply, 401, { code: 'unauthorized' });
        expect(reply.headers.get('www-authenticate')).to.match(/^Bearer/);
        expect(reply.headers.get('access-control-allow-origin')).to.equal(origin);
      }
      for (const url of ['/', '/openapi.json', '/_explorer/..%2Fmakers'])
        expectError(await server.get(url), 401);
      expect(await db.knex('makers').where({ name: 'New' })).to.eql([]);
    });

    it('needs none for health, preflight requests and the explorer', async () => {
      for (const url of ['/_health', '/_explorer/', '/_explorer/app.js'])
        expectStatus(await server.get(url), 200);
      const preflight = { origin, 'access-control-request-method': 'POST' };
      expectStatus(await server.request('OPTIONS', '/makers', undefined, preflight), 204);
    });

    it('writes with the token, and links to the base URL', async () => {
      const reply = await server.post('/makers', newMaker, { authorization });
      const { id } = expectStatus(reply, 201).data;
      expect(reply.headers.get('location')).to.equal(`https://api.example.org/v1/makers/${id}`);
      expect(await db.knex('makers').where({ id }).pluck('name')).to.eql(['New']);
      expectError(await server.get('/products', { authorization }), 404);
    });

    it("lets the base URL's host through to the token check", async () => {
      expect(await statusFor(server, 'api.example.org')).to.equal(401);
    });

    it('finishes a request that is under way when it is told to stop', async () => {
      const headers = { authorization, 'content-type': mediaType, expect: '100-continue' };
      const pending = request(`${server.url}/makers`, { method: 'POST', headers });
      await once(pending, 'continue');
      const exitCode = server.stop();
      await server.prints(/Stopping on SIGTERM/);
      expect(await server.get('/_health').catch(() => 'refused')).to.equal('refused');

      pending.end(JSON.stringify(resourceDocument('makers', undefined, { name: 'Last' })));
      const [response] = await once(pending, 'response');
      expect(response.statusCode, await text(response)).to.equal(201);
      expect(await exitCode).to.equal(0);
      expect(await db.knex('makers').where({ name: 'Last' })).to.have.length(1);
      expect(server.stdout + server.stderr).not.to.include('s3cret');
    });
  });

  it('takes options from a module, which cannot allow writes', async () => {
    writeFileSync(
      path('config.mjs'),
      `export default ({ resources }) => ({
         prefix: '/api', readOnly: false, naming: { case: 'dasherized' },
         resources: resources.map(({ model, options }) =>
           ({ model, options: model.tableName === 'makers' ? { hidden: ['pin'] } : options })),
       })`,
    );
    const server = await serve([db.url, '--config', path('config.mjs')]);
    const { data, included } = expectStatus(await server.get('/products/1?include=maker'), 200);
    expect(data.attributes).to.eql({ 'unit-price': 5 });
    expect(included[0].attributes).to.eql({ name: 'Acme' });
    expectError(await server.delete('/products/1'), 403);
  });

  it('answers 503 while no connection is to be had, and recovers', async () => {
    writeFileSync(
      path('starved.mjs'),
      `import { connect } from '${pathToFileURL(join(checkout, 'lib/index.ts')).href}';
       const knex = connect(process.env.DATABASE_URL, { poolSize: 1, acquireTimeout: 1000 });
       let held;
       process.on('SIGUSR2', async () => {
         held = held ? void (await held.commit()) : await knex.transaction();
         console.error(held ? 'held' : 'released');
       });
       export default { knex };`,
    );
    const server = await serve(['--write', '--config', path('starved.mjs')], {
      DATABASE_URL: db.url,
    });
    const change = () =>
      server.patch('/products/1', resourceDocument('products', 1, { unitPrice: 5 }));
    void server.stop('SIGUSR2');
    await server.prints(/^held/m);
    const [probe, write] = await Promise.all([server.get('/_health'), change()]);
    expect(expectStatus(probe, 503)).to.eql({ status: 'unavailable' });
    expectError(write, 503);

    void server.stop('SIGUSR2');
    await server.prints(/^released/m);
    expectStatus(await server.get('/_health'), 200);
    expectStatus(await change(), 200);
  });

  it('leaves a SQLite file exactly as it was', async function () {
    if (dialect !== 'sqlite') this.skip();
    await db.knex.raw('vacuum into ?', [path('plain.sqlite')]);
    const original = readFileSync(path('plain.sqlite'));
    const server = await serve([path('plain.sqlite'), '--write']);
    expectStatus(await server.get('/makers'), 200);
    expect(await server.stop()).to.equal(0);
    expect(readFileSync(path('plain.sqlite')).equals(original)).to.equal(true);
  });

  it('is described by linkage openapi', async () => {
    const { stdout } = await linkage(['openapi', db.url, '--tables', 'makers', '--write']);
    const { paths } = JSON.parse(stdout);
    expect(paths['/makers']).to.include.keys('get', 'post');
    expect(paths).not.to.have.property('/products');
  });
});
