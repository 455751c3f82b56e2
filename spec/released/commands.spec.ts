import { existsSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { freePort } from '../cli/free-port.js';
import { linkage, Program, serve, useFolder, useShop } from '../cli/support.js';
import { expectError, expectStatus, onlyOn, resourceDocument } from '../support/index.js';
import { send } from './support/http.js';

const ORIGIN = 'https://app.example.org';
const BASE_URL = 'https://api.example.org';
const bearer = { authorization: 'Bearer secret' };

const selection = ['--tables', 'makers,products', '--exclude', 'products', '--schema', 'main'];
const server = ['--host', 'localhost', '--token', 'secret', '--insecure', '--cors', ORIGIN];

describe('the released commands', () => {
  onlyOn('sqlite');
  const path = useFolder();
  const shop = useShop();
  const api = () => ['--write', '--base-url', BASE_URL, '--config', path('config.mjs')];
  before(() =>
    writeFileSync(path('config.mjs'), `export default { naming: { types: 'singular' } };`),
  );

  async function startWithServerFlags(...args: string[]) {
    const port = String(await freePort());
    const program = await new Program([...args, '--port', port, ...server]).listening();
    expect(new URL(program.url).port).to.equal(port);
    expectError(await program.get('/'), 401, { code: 'unauthorized' });
    const { headers } = await program.get('/', { ...bearer, origin: ORIGIN });
    expect(headers.get('access-control-allow-origin')).to.equal(ORIGIN);
    return program.with(bearer);
  }

  it('linkage takes --version and --help', async () => {
    for (const flag of ['--version', '-V'])
      expect((await linkage([flag])).stdout).to.match(/^\d+\.\d+\.\d+/);
    for (const flag of ['--help', '-h']) expect((await linkage([flag])).stdout).to.include('serve');
  });

  it('serve takes every flag', async () => {
    const client = await startWithServerFlags('serve', shop.url, ...selection, ...api());
    const { data } = expectStatus(
      await client.patch('/makers/1', resourceDocument('maker', 1)),
      200,
    );
    expect(data.links.self).to.equal(`${BASE_URL}/makers/1`);
    expectStatus(await client.get('/products'), 404);
  });

  it('serve reads DATABASE_URL, PORT and LINKAGE_TOKEN, and is read-only on loopback', async () => {
    const PORT = String(await freePort());
    const program = await serve([], { DATABASE_URL: shop.url, PORT, LINKAGE_TOKEN: 'secret' });
    expect(program.url).to.equal(`http://127.0.0.1:${PORT}`);
    expectError(await program.get('/makers'), 401, { code: 'unauthorized' });
    expectStatus(await program.get('/makers', bearer), 200);
    expectError(await program.delete('/products/1', undefined, bearer), 403, { code: 'read-only' });
    const { status, text } = await send(program.url, 'GET /', undefined, { host: 'example.org' });
    expect([status, JSON.parse(text).errors[0].code]).to.eql([403, 'host-not-allowed']);
  });

  it('scaffold takes every flag, and DATABASE_URL', async () => {
    const args = [...selection, '--out', path('app')];
    await linkage(['scaffold', shop.url, ...args]);
    await linkage(['scaffold', ...args, '--force'], { DATABASE_URL: shop.url });
    const written = ['maker', 'product'].filter((it) => existsSync(path(`app/models/${it}.ts`)));
    expect(written).to.eql(['maker']);
  });

  it('openapi takes every flag, and DATABASE_URL', async () => {
    const { stdout } = await linkage(['openapi', shop.url, ...selection, ...api()]);
    const { servers, paths } = JSON.parse(stdout);
    expect(servers[0].url).to.equal(BASE_URL);
    expect(paths['/makers']).to.have.property('post');
    expect(paths).to.not.have.property('/products');
    const fromEnv = await linkage(['openapi'], { DATABASE_URL: shop.url });
    expect(JSON.parse(fromEnv.stdout).paths).to.have.property('/products');
  });

  it('demo takes every flag', async () => {
    const client = await startWithServerFlags('demo', path('demo.sqlite'));
    expectStatus(await client.get('/articles/1'), 200);
  });

  it('demo reads PORT and LINKAGE_TOKEN', async () => {
    const PORT = String(await freePort());
    const program = await new Program(['demo'], { PORT, LINKAGE_TOKEN: 'secret' }).listening();
    expect(program.url).to.equal(`http://127.0.0.1:${PORT}`);
    expectStatus(await program.get('/'), 401);
  });

  it('check takes every flag', async () => {
    const { url } = await serve([shop.url, '--write', '--token', 'secret']);
    writeFileSync(path('check.json'), JSON.stringify({ headers: bearer }));
    const check = async (...flags: string[]) =>
      (await linkage(['check', url, '--resource', '/makers', ...flags])).stdout;
    const config = ['--config', path('check.json')];
    const json = await check(
      '--write',
      '--header',
      'Authorization: Bearer secret',
      '--format',
      'json',
    );
    expect(JSON.parse(json)).to.include({ conformant: true });
    expect(await check(...config, '--format', 'junit')).to.include('<testsuite');
    expect(await check(...config, '--format', 'text')).to.include('passed');
    expect(await new Program(['check']).exitCode).to.equal(2);
  });
});
