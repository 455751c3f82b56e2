import { once } from 'node:events';
import { cpSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { SignJWT } from 'jose';
import { node, useBuiltPackage } from '../released/support/built-package.js';
import {
  Client,
  expectError,
  expectStatus,
  ids,
  onlyOn,
  resourceDocument,
  toMany,
} from '../support/index.js';
import { read } from './pages.js';

const recipes = new Map(
  read('docs/recipes.md')
    .split('\n## ')
    .slice(1)
    .map((section) => [section.split('\n')[0], /```js\n(.*?)```/s.exec(section)![1]]),
);

describe('the recipes', () => {
  onlyOn('sqlite');
  const path = useBuiltPackage();
  const covered = new Set<string>();

  function write(title: string): string {
    const folder = title.replaceAll(' ', '-');
    cpSync(new URL('recipes', import.meta.url), path(folder), { recursive: true });
    writeFileSync(path(folder, 'recipe.js'), recipes.get(title)!);
    return folder;
  }

  function recipe(title: string, check: (client: Client, modules: any) => Promise<void>) {
    covered.add(title);
    it(title, async () => {
      const folder = write(title);
      const load = (file: string) => import(pathToFileURL(path(folder, file)).href);
      const modules = { ...(await load('models.js')), ...(await load('recipe.js')) };
      const server = modules.app.listen(0, '127.0.0.1');
      try {
        await once(server, 'listening');
        await check(new Client(`http://127.0.0.1:${server.address().port}`), modules);
      } finally {
        server.close();
        server.closeAllConnections();
        await modules.knex.destroy();
      }
    });
  }

  recipe('Adopting Linkage', async (client) => {
    const { data, included } = expectStatus(await client.get('/api/articles?include=tags'), 200);
    expect([ids(data), ids(included), Object.keys(data[0].relationships)]).to.eql([
      ['1'],
      ['1'],
      ['tags'],
    ]);
    expectError(await client.delete('/api/articles/1'), 403, { code: 'read-only' });
  });

  const secret = 'a secret of the specs, which is long enough';
  before(() => void (process.env.JWT_SECRET = secret));
  after(() => delete process.env.JWT_SECRET);

  recipe('Authentication', async (client, { knex }) => {
    const as = async (id: number, key = secret) => {
      const token = await new SignJWT({ sub: `${id}` })
        .setProtectedHeader({ alg: 'HS256' })
        .sign(Buffer.from(key));
      return client.with({ authorization: `Bearer ${token}` });
    };
    for (const stranger of [client, await as(1, 'another key')]) {
      const reply = await stranger.get('/articles');
      expectError(reply, 401);
      expect(reply.headers.get('www-authenticate')).to.equal('Bearer');
    }
    const ben = await as(2);
    expectError(await ben.delete('/articles/1'), 403);
    expectStatus(
      await ben.post('/articles', resourceDocument('articles', undefined, { slug: 'new' })),
      201,
    );
    expect(await knex('articles').orderBy('id').pluck('authorId')).to.eql([1, 2, 2]);
  });

  recipe('Custom routes', async (client, { knex }) => {
    expect(
      expectStatus(await client.post('/articles/2/publish'), 200).data.attributes.published,
    ).to.equal(true);
    expect(expectStatus(await client.post('/articles/1/copies'), 201).data.id).to.equal('3');
    expect(ids(expectStatus(await client.get('/articles/latest'), 200).data)).to.eql(['3']);
    expectError(await client.post('/articles/1/copies'), 409, { code: 'not-unique' });
    expectError(await client.post('/articles/9/copies'), 404);
    expect(await knex('articles').orderBy('id').pluck('slug')).to.eql([
      'hello',
      'draft',
      'hello-copy',
    ]);
  });

  recipe('A slug as the id', async (client, { knex }) => {
    const { data, included } = expectStatus(
      await client.get('/articles/hello?include=author.articles'),
      200,
    );
    expect([data.id, ids(included[0].relationships.articles.data)]).to.eql(['hello', ['hello']]);
    const document = resourceDocument(
      'articles',
      'third',
      { title: 'Third' },
      { tags: toMany('tags', [2]) },
    );
    expectStatus(await client.post('/articles', document), 201);
    expect(await knex('taggings').where({ tagId: 2 }).pluck('articleId')).to.eql([3]);
    expectError(await client.get('/articles/1'), 404);
  });

  recipe('Tenants', async (client, { app, knex }) => {
    // `fetch` does not let a Host header be set.
    app.proxy = true;
    const acme = client.with({ 'x-forwarded-host': 'acme.blog.example' });
    expect(ids(expectStatus(await acme.get('/articles'), 200).data)).to.eql(['1']);
    expectError(await acme.post('/articles/1/relationships/tags', toMany('tags', [2])), 404);
    expectStatus(
      await acme.post('/tags', resourceDocument('tags', undefined, { name: 'new' })),
      201,
    );
    expect(await knex('tags').orderBy('id').pluck('tenant')).to.eql(['acme', 'zenith', 'acme']);
    expectError(await client.get('/articles'), 404);
  });

  recipe('Logging SQL', async (client) => {
    const [lines, log] = [[], Reflect.get(console, 'log')];
    console.log = (line) => lines.push(line);
    await client.get('/articles/1').finally(() => (console.log = log));
    expect(lines).to.have.length(1);
    expect(lines[0]).to.match(/^\d+\.\d ms select .*`articles`/);
  });

  it('Testing', () => {
    expect(node(path(write('Testing')), '--test-reporter=tap', 'recipe.js')).to.include('# pass 1');
  });

  it('are all run here', () => {
    expect([...recipes.keys()]).to.have.members([...covered, 'Testing']);
  });
});
