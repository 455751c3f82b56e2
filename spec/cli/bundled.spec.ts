import { renameSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { node, useBuiltPackage } from '../released/support/built-package.js';
import { runSql } from '../introspect/support.js';
import { expectError, expectStatus, resourceDocument, useDatabase } from '../support/index.js';
import { checkout, PATIENCE, Program } from './support.js';

const CONFIG = `
  import { ApiError } from 'koa-linkage';
  export default { meta() { throw new ApiError({ status: 402, code: 'unpaid', detail: 'Pay first.' }); } };`;

describe('serve, as it is built', function () {
  this.timeout(PATIENCE);
  const path = useBuiltPackage();
  const db = useDatabase((_, made) =>
    runSql(made, 'create table tags (id serial primary key, name varchar(20) unique)'),
  );
  before(() => {
    node(checkout, '--import=tsx', 'lib/explorer/build.ts', path('dist'));
    node(checkout, 'scripts/bundle-serve.js', path('dist'));
  });
  const serve = (...flags: string[]) =>
    new Program(['serve', db.url, ...flags], {}, path('dist/lib/cli/bin.js')).listening();

  it('shares the library with a configuration module', async () => {
    writeFileSync(path('config.js'), CONFIG);
    const api = await serve('--config', path('config.js'));
    expectError(await api.get('/tags'), 402, { code: 'unpaid' });
    await api.stop();
  });

  it("otherwise loads none of the core's own modules", async () => {
    for (const folder of ['schema', 'read', 'write', 'http'])
      renameSync(path('dist/lib', folder), path('dist', folder));
    const api = await serve('--write');
    const tag = resourceDocument('tags', undefined, { name: 'new' });
    expectStatus(await api.post('/tags', tag), 201);
    expectError(await api.post('/tags', tag), 409, { code: 'not-unique' });
    expect(await db.knex('tags').pluck('name')).to.eql(['new']);
    expect((await fetch(`${api.url}/_explorer/app.js`)).status).to.equal(200);
    await api.stop();
  });
});
