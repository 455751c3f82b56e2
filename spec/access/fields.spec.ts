import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
  useApi,
} from '../support/index.js';
import { asAdmin, blogOptions, isAdmin, useBlog } from './blog.js';
import { expectDone, expectRefused } from './expectations.js';
import {
  creating,
  creatingUnder,
  deleting,
  linking,
  movingComment2ToArticle1,
  taggingArticle2WithTag1,
  untaggingArticle1OfTag1,
  updating,
} from './routes.js';

describe('access: fields', () => {
  const { db, serve, row } = useBlog();
  const ruled = (fields) => ({ access: { fields } });

  describe('that cannot be read', () => {
    const people = ruled({ salary: { read: isAdmin } });
    const comments = ruled({ moderator: { read: async (ctx) => isAdmin(ctx) } });
    const api = useApi(db, blogOptions({ people, comments }));
    const secrets = /salary|700\d|moderat/i;

    it('are absent from every document, on both sides, for that caller only', async () => {
      const api = await serve({ people, comments }, { linkage: 'always' });
      const rename = resourceDocument('people', 1, { name: 'Al' });
      for (const send of [
        (client) => client.get('/people'),
        (client) => client.get('/comments/1'),
        (client) => client.get('/articles/1/author'),
        (client) => client.get('/tags?include=articles.author,articles.comments'),
        (client) => client.get('/articles/1/relationships/author?include=author'),
        (client) => client.patch('/people/1', rename),
        (client) => client.operations([{ op: 'update', ...rename }]),
        (client) => client.post('/run', [{ op: 'update', ...rename }]),
        (client) => client.get('/openapi.json'),
      ]) {
        expect((await send(api.with(asAdmin))).text).to.match(secrets);
        const reply = await send(api);
        expectStatus(reply, 200);
        expect(secrets.exec(reply.text), String(send)).to.equal(null);
      }
    });

    for (const path of [
      '/people?fields[people]=salary',
      '/people?filter[salary][gt]=1',
      '/people?filter[not][or][0][salary]=1',
      '/people?sort=-salary',
      '/people?sort=salary&page[after]=',
      '/articles?filter[author.salary]=1',
      '/articles?sort=author.salary',
      '/articles?include=author.articles&includeFilter[author.articles][author.salary]=1',
      '/people?include=articles&includeSort[articles]=author.salary',
      '/comments?include=moderator',
      '/comments?filter[moderator]=2',
      '/comments?sort=moderator.name',
      '/comments/1/moderator',
      '/comments/1/relationships/moderator',
      '/people?include=moderated',
      '/people?filter[moderated][exists]=true',
      '/people?sort=moderated.count',
      '/people/2/moderated',
      '/people/2/relationships/moderated',
    ]) {
      it(`are unknown to ${path}`, async () => {
        expectStatus(await api.get(path, asAdmin), 200);
        const [name] = /salary|moderat\w+/.exec(path)!;
        const [refused, unknown] = [await api.get(path), await api.get(path.replace(name, 'qqq'))];
        expectError(refused, path.includes('?') ? 400 : 404);
        expect(refused.text.replaceAll(name, 'qqq')).to.equal(unknown.text);
      });
    }

    it('are never suggested', async () => {
      const patch = (data) => (client) =>
        client.patch(`/${data.type}/1`, { data: { id: '1', ...data } });
      for (const send of [
        (client) => client.get('/people?sort=salry'),
        (client) => client.get('/people?fields[people]=salry'),
        (client) => client.get('/people?filter[salry]=1'),
        (client) => client.get('/comments?include=modrator'),
        (client) => client.get('/comments/1/modrator'),
        patch({ type: 'people', attributes: { salry: 1 } }),
        patch({ type: 'comments', relationships: { modrator: { data: null } } }),
        patch({ type: 'comments', attributes: { modeRatorId: 1 } }),
      ]) {
        expect((await send(api.with(asAdmin))).text).to.match(/salary|moderator/);
        expect((await send(api)).text).to.not.match(/salary|moderator/);
      }
    });

    it('drop out of the default sort and its cursors', async () => {
      const api = await serve({ people: { ...people, defaultSort: 'salary' } });
      const path = '/people?page[after]=&page[size]=2';
      const forAdmin = expectStatus(await api.get(path, asAdmin), 200);
      expect(ids(forAdmin.data)).to.eql(['2', '1']);
      expectError(await api.get(forAdmin.links.next), 400, { code: 'invalid-cursor' });
      expect(ids((await api.get('/people')).body.data)).to.eql(['1', '2', '9']);
      const cursor = new URL((await api.get(path)).body.links.next).searchParams.get(
        'page[after]',
      )!;
      expect(Buffer.from(cursor.split('.')[0], 'base64url').toString()).to.equal('[2]');
    });

    it('have no part in ETags', async () => {
      const tags = async (headers) => [
        (await api.get('/people/1?fields[people]=name', headers)).headers.get('etag'),
        (await api.get('/comments/1?fields[comments]=name', headers)).headers.get('etag'),
      ];
      const before = [await tags({}), await tags(asAdmin)];
      await db.knex('people').update({ salary: 1 });
      await db.knex('comments').update({ moderatorId: 1 });
      expect(await tags({})).to.eql(before[0]);
      for (const tag of await tags(asAdmin)) expect(before[1]).to.not.include(tag);
    });

    it('cannot be written, and so cannot be guessed', async () => {
      const routes = [
        ...updating('people', 1, { salary: 7002 }),
        ...updating('people', 1, { salary: 1 }),
        ...updating('comments', 1, {}, { moderator: toOne('people', 2) }),
        ...updating('people', 2, {}, { moderated: toMany('comments', []) }),
        ...creating('comments', {}, { moderator: toOne('people', 2) }),
      ];
      await expectRefused(api, routes, 422, 'unknown-field');
      for (const [name, send] of [
        ...linking('DELETE', 'people/2/moderated', toMany('comments', [1])),
        ...creatingUnder('/people/2/moderated', 'comments'),
      ]) {
        expect((await send(api)).body.errors[0].code, name).to.equal('route-not-found');
      }
    });

    it('can be written unseen under a write rule, if they are attributes', async () => {
      const unseen = { read: false, write: true };
      const api = await serve({
        people: ruled({ salary: unseen }),
        comments: ruled({ moderator: unseen }),
      });
      const reply = await api.patch('/people/1', resourceDocument('people', 1, { salary: 5 }));
      expect(expectStatus(reply, 200).data.attributes).to.not.have.property('salary');
      expect((await row('people', 1)).salary).to.equal(5);
      const routes = updating('comments', 1, {}, { moderator: toOne('people', null) });
      await expectRefused(api, routes, 422, 'unknown-field');
    });

    it('are not named by a refused deletion, nor are the rows behind them', async () => {
      for (const [options, status, code] of [
        [{ relationships: { moderator: { onDelete: 'restrict' } } }, 409, 'has-dependents'],
        [{ relationships: { moderator: { unlink: false } } }, 403, 'forbidden'],
        [{ access: { ...comments.access, update: false } }, 403, 'forbidden'],
      ] as const) {
        const api = await serve({ comments: { ...comments, ...options } });
        for (const { body } of await expectRefused(api, deleting('people', 2), status, code)) {
          expect(JSON.stringify(body.errors)).to.not.match(/moderat|1/);
        }
      }
    });

    it('fail only the requests that need them when their rule throws', async () => {
      const api = await serve({ people: ruled({ salary: { read: (ctx) => ctx.state.user.id } }) });
      expectError(await api.get('/articles?include=author'), 500);
      expect(api.errors[0]).to.be.instanceOf(TypeError);
      expectStatus(await api.get('/tags'), 200);
    });
  });

  describe('that cannot be written', () => {
    const byAdmin = { write: isAdmin };

    it('refuse a change, pointing at it', async () => {
      const api = await serve({ people: ruled({ salary: byAdmin }) });
      const routes = [
        ...updating('people', 1, { name: 'Al', salary: 5 }),
        ...creating('people', { salary: 5 }),
      ];
      const [{ body }] = await expectRefused(api, routes, 403, 'field-not-writable');
      expect(body.errors[0].source.pointer).to.equal('/data/attributes/salary');
      const check = async () =>
        expect(await db.knex('people').where({ salary: 5 })).to.have.length(1);
      await expectDone(api, routes, check, api.with(asAdmin));
    });

    it('may be sent back unchanged', async () => {
      const api = await serve({
        people: ruled({ salary: byAdmin, profile: byAdmin, articles: byAdmin }),
      });
      const { data } = (await api.get('/people/1?include=articles')).body;
      data.attributes.name = 'Al';
      expectStatus(await api.patch('/people/1', { data }), 200);
      expect(await row('people', 1)).to.include({ name: 'Al', salary: 7002 });
      const blank = [{ salary: null }, { articles: toMany('articles', []) }] as const;
      expectStatus(await api.post('/people', resourceDocument('people', undefined, ...blank)), 201);
    });

    it('keep a relationship from changing on either side', async () => {
      const api = await serve({
        articles: ruled({ tags: byAdmin, comments: byAdmin }),
        tags: { access: { read: (query) => query.whereNot('id', 9) } },
        comments: { access: { read: (query) => query.whereNot('id', 9) } },
      });
      const routes = [
        ...taggingArticle2WithTag1,
        ...untaggingArticle1OfTag1,
        ...movingComment2ToArticle1,
        ...linking('POST', 'tags/1/articles', {
          data: [{ type: 'articles', id: '1', meta: { note: 'new' } }],
        }),
        ...creating('tags', {}, { articles: toMany('articles', [1]) }),
        ...creatingUnder('/articles/1/comments', 'comments'),
      ];
      await expectRefused(api, routes, 403, 'field-not-writable');
    });
  });
});
