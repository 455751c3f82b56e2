import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { build, type BuildOptions } from 'esbuild';
import { checkout, useFolder } from '../cli/support.js';
import { node, useBuiltPackage } from '../released/support/built-package.js';
import { mediaType, onlyOn } from '../support/index.js';

const APPLICATION = `
import { connect, createApi, introspect } from 'koa-linkage';

async function main(explorer) {
  const knex = connect(':memory:');
  await knex.raw('create table tags (id integer primary key, name text)');
  const api = await createApi({ knex, resources: (await introspect(knex)).resources, explorer });
  const headers = { 'Content-Type': '${mediaType}' };
  const send = (path, init) => api.fetch(new Request('http://localhost' + path, init));
  const post = (body) => send('/tags', { method: 'POST', headers, body });
  await post('{"data": {"type": "tags", "attributes": {"name": "bundled"}}}');
  console.log(JSON.stringify({
    names: await knex('tags').pluck('name'),
    fault: (await (await post('{"data" 1}')).json()).errors[0].detail,
    script: (await send('/_explorer/app.js')).status,
  }));
  await knex.destroy();
}
main(process.argv[2] === 'explorer');
`;

const REQUIRE = `const require = (await import('node:module')).createRequire(import.meta.url);`;
// Objection 4 reads it.
const define = { 'import.meta.url': '__filename' };

describe('an application that esbuild has bundled', () => {
  onlyOn('sqlite');
  const path = useBuiltPackage();
  const deployed = useFolder();
  before(() => {
    node(checkout, '--import=tsx', 'lib/explorer/build.ts', path('dist'));
    writeFileSync(path('application.js'), APPLICATION);
  });

  async function expectRuns(file: string, options: BuildOptions) {
    const { warnings } = await build({
      entryPoints: [path('application.js')],
      outfile: deployed(file, file),
      bundle: true,
      platform: 'node',
      logLevel: 'silent',
      ...options,
    });
    expect(warnings).to.eql([]);
    const run = (...args: string[]) => JSON.parse(node(deployed(file), file, ...args));
    // What is external is all that the bundle finds beside it.
    const [beside] = options.external!;
    mkdirSync(deployed(file, 'node_modules'));
    symlinkSync(path('node_modules', beside), deployed(file, 'node_modules', beside), 'junction');
    const { names, fault, script } = run();
    expect([names, script]).to.eql([['bundled'], 404]);
    expect(fault).to.include('colon expected at line 1');
    expect(run('explorer').script).to.equal(200);
  }

  it('runs as an ES module', () =>
    expectRuns('module.mjs', { format: 'esm', external: ['knex'], banner: { js: REQUIRE } }));

  it('runs as CommonJS, minified', () =>
    expectRuns('common.cjs', { external: ['knex'], define, minify: true, keepNames: true }));

  it('runs with Knex inside it', () => {
    const drivers =
      'sqlite3 better-sqlite3 pg pg-query-stream mysql mysql2 mariadb oracledb tedious';
    return expectRuns('whole.cjs', { external: drivers.split(' '), define });
  });
});
