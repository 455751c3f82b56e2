import { expect } from 'chai';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { Article, asAdmin, isAdmin, scoped, useBlog } from './blog.js';
import { expectDone, expectRefused } from './expectations.js';
import { creating, creatingUnder, deleting, linking, updating } from './routes.js';

describe('access: write rules', () => {
  const { db, serve, row, stored } = useBlog();
  const byAdmin = async (_, ctx) => isAdmin(ctx);

  it('writes the values that a rule sets', async () => {
    const stamp = ({ values }) => Boolean((values.name = 'Stamped'));
    const api = await serve({
      articles: { access: { create: stamp } },
      comments: { access: { update: stamp } },
    });
    const document = resourceDocument(
      'articles',
      undefined,
      { name: 'Sent' },
      { comments: toMany('comments', [2]) },
    );
    const { data } = expectStatus(await api.post('/articles', document), 201);
    expect((await row('articles', data.id)).name).to.equal('Stamped');
    expect(await row('comments', 2)).to.include({ name: 'Stamped', articleId: Number(data.id) });
  });

  const writes = {
    create: [...creating('articles'), ...creatingUnder('/people/1/articles', 'articles')],
    update: [
      ...updating('articles', 1, { name: 'New' }),
      ...linking('POST', 'articles/1/tags', toMany('tags', [2])),
      ...linking('PATCH', 'articles/1/comments', toMany('comments', [])),
      ...creatingUnder('/articles/1/tags', 'tags'),
    ],
    delete: deleting('articles', 1),
  };

  for (const [write, routes] of Object.entries(writes)) {
    it(`asks the ${write} rule on every route`, async () => {
      const api = await serve({ articles: { access: { [write]: byAdmin } } });
      const before = await stored();
      await expectRefused(api, routes);
      await expectRefused(await serve({ articles: { access: { [write]: false } } }), routes);
      const check = async (route) => expect(await stored(), route).to.not.eql(before);
      await expectDone(api, routes, check, api.with(asAdmin));
    });
  }

  it('shows a rule the stored record and the change', async () => {
    const seen: any[] = [];
    const note = (change, ctx) => seen.push({ ...change, caller: ctx.state.id }) < 0;
    const api = await serve({ articles: { access: { create: note, update: note, delete: note } } });
    const links = { author: toOne('people', 2), tags: toMany('tags', [1, 2]) };
    await api.post('/articles', resourceDocument('articles', undefined, { name: 'New' }, links));
    const attributes = { name: 'New', tenant: 'ours' };
    await api.patch('/articles/1', resourceDocument('articles', 1, attributes, links));
    await api.delete('/articles/2');

    const [created, updated, deleted] = seen;
    expect(created).to.deep.include({
      operation: 'create',
      type: 'articles',
      id: undefined,
      record: undefined,
      values: { name: 'New' },
      caller: 1,
    });
    expect(created.relationships.author).to.eql({ added: ['2'], removed: [] });
    expect(updated).to.deep.include({ operation: 'update', id: '1', values: { name: 'New' } });
    expect(updated.record).to.be.instanceOf(Article).and.include({ name: 'One', authorId: 1 });
    expect(updated.relationships).to.eql({
      author: { added: ['2'], removed: ['1'] },
      tags: { added: ['2'], removed: ['9'] },
    });
    expect(deleted).to.include({ operation: 'delete', id: '2' });
    expect(deleted.record.name).to.equal('Two');
  });

  it('takes nothing but true for a yes', async () => {
    for (const answer of [undefined, 1, 'true', {}]) {
      const api = await serve({ articles: { access: { delete: () => answer } } });
      await expectRefused(api, deleting('articles', 1));
    }
  });

  it('fails closed when a rule throws', async () => {
    const api = await serve({ articles: { access: { delete: (_, ctx) => ctx.state.user.id } } });
    expectError(await api.delete('/articles/1'), 500, { code: 'internal-error' });
    expect(api.errors[0]).to.be.instanceOf(TypeError);
    expect(await row('articles', 1)).to.include({ name: 'One' });
  });

  it('tells who may not write nothing of what is wrong with the values', async () => {
    const api = await serve({ people: { access: { update: byAdmin } } });
    await expectRefused(api, updating('people', 1, { salary: 'high', nmae: 'Al' }));
  });

  it('gives a hidden target a 404 without asking', async () => {
    const api = await serve(scoped({ articles: { access: { delete: false } } }));
    await expectRefused(api, deleting('articles', 9), 404, 'resource-not-found');
  });

  it('judges each atomic operation by what the earlier ones left, and undoes them all', async () => {
    const update = ({ record }) => record.name !== 'Frozen';
    const api = await serve({ articles: { access: { update } } });
    const rename = (name) => ({ op: 'update', ...resourceDocument('articles', 1, { name }) });
    const reply = await api.operations([rename('Frozen'), rename('Thawed')]);
    expectError(reply, 403, { code: 'forbidden', pointer: '/atomic:operations/1' });
    expect((await row('articles', 1)).name).to.equal('One');
  });

  it("lets a rule query in the write's transaction", async () => {
    const hasNoComments = async ({ record, transaction }) =>
      (await record.$relatedQuery('comments', transaction).resultSize()) === 0;
    const api = await serve({ articles: { access: { delete: hasNoComments } } });
    await expectRefused(api, deleting('articles', 2));
    const remove = (type) => ({ op: 'remove', ref: { type, id: '2' } });
    expectStatus(await api.operations([remove('comments'), remove('articles')]), 204);
    expect(await row('articles', 2)).to.equal(undefined);
  });

  describe("the writer's scope", () => {
    it('must hold a new row, and one that was changed', async () => {
      const routes = [
        ...creating('articles', { tenant: 'theirs' }),
        ...creating('articles', { name: 'Of no tenant' }, { tags: toMany('tags', [1]) }),
        ...creatingUnder('/people/1/articles', 'articles', { tenant: 'theirs' }),
        ...updating('articles', 1, { tenant: 'theirs' }, { tags: toMany('tags', [2]) }),
      ];
      await expectRefused(await serve(scoped()), routes, 403, 'out-of-scope');
    });

    it('must hold a row whose key was changed from either side', async () => {
      const read = (query, ctx) => query.where('authorId', ctx.state.id);
      const routes = [
        ...linking('PATCH', 'articles/1/author', toOne('people', 2)),
        ...linking('POST', 'people/2/articles', toMany('articles', [1])),
        ...linking('PATCH', 'people/1/articles', toMany('articles', [])),
        ...creating('people', {}, { articles: toMany('articles', [1]) }),
      ];
      const api = await serve({ articles: { access: { read } } });
      await expectRefused(api, routes, 403, 'out-of-scope');
    });

    const read = (query) => query.whereExists(Article.relatedQuery('tags').where('tags.id', 1));

    it('must hold a row whose join rows were changed from either side', async () => {
      const routes = [
        ...linking('DELETE', 'articles/1/tags', toMany('tags', [1])),
        ...linking('DELETE', 'tags/1/articles', toMany('articles', [1])),
      ];
      const api = await serve({ articles: { access: { read } } });
      await expectRefused(api, routes, 403, 'out-of-scope');
    });

    it('counts what afterWrite has added', async () => {
      const afterWrite = ({ id, transaction }) =>
        transaction('taggings').insert({ articleId: id, tagId: 1 });
      const api = await serve({ articles: { access: { read }, afterWrite } });
      await expectDone(api, creating('articles'), async () =>
        expect(await db.knex('taggings').where({ tagId: 1 })).to.have.length(2),
      );
    });

    it('must hold what beforeWrite has made of a row', async () => {
      const beforeWrite = ({ values }) => void (values.tenant = 'theirs');
      const routes = [
        ...updating('articles', 2, { name: 'New' }),
        ...linking('POST', 'tags/1/articles', toMany('articles', [2])),
      ];
      const api = await serve(scoped({ articles: { beforeWrite } }));
      await expectRefused(api, routes, 403, 'out-of-scope');
    });
  });
});
