import { execFile } from 'node:child_process';
import { copyFile, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { useDemo } from '../support/index.js';

const local = (path: string) => fileURLToPath(new URL(path, import.meta.url));

describe('a client made with openapi-typescript and openapi-fetch', () => {
  const server = useDemo();
  let folder: string;
  before(async () => (folder = await mkdtemp(join(tmpdir(), 'linkage-client-'))));
  after(() => rm(folder, { recursive: true }));

  async function node(...args: string[]) {
    const run = promisify(execFile)(process.execPath, args, { cwd: folder });
    const { stdout } = await run.catch((error) => expect.fail(error.stdout + error.stderr));
    return stdout;
  }

  it('compiles, refuses mistakes, and runs', async function () {
    this.timeout(120_000);
    await symlink(local('../../node_modules'), join(folder, 'node_modules'), 'junction');
    await copyFile(local('client/program.ts'), join(folder, 'program.ts'));
    await writeFile(join(folder, 'package.json'), '{ "type": "module" }');
    await writeFile(join(folder, 'openapi.json'), JSON.stringify(server.api.openapi()));

    const hook = new URL('client/typescript-5.mjs', import.meta.url).href;
    const generator = 'node_modules/openapi-typescript/bin/cli.js';
    await node('--import', hook, generator, 'openapi.json', '--output', 'api.d.ts');
    const strict = '--strict --module nodenext --types node --skipLibCheck'.split(' ');
    await node('node_modules/typescript/bin/tsc', ...strict, 'program.ts');
    const { id, ...seen } = JSON.parse(await node('program.js', server.url));

    expect(seen).to.deep.equal({
      titles: ['Typed all the way'],
      tag: 'generated',
      error: 'precondition-failed',
    });
    const { knex } = server.db;
    expect(await knex('articles').first('title', 'author_id').where({ id })).to.deep.equal({
      title: 'Typed all the way',
      author_id: 2,
    });
    expect(await knex('article_tags').where({ article_id: id })).to.have.length(2);
  });
});
