import { expect } from 'chai';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { Article, asAdmin, isAdmin, scoped, Tag, useBlog } from './blog.js';
import { expectDone, expectRefused } from './expectations.js';
import {
  creating,
  creatingUnder,
  deleting,
  displacingProfile1ByProfile2,
  linking,
  movingComment2ToArticle1,
  orphaningComment2,
  taggingArticle2WithTag1,
  untaggingArticle1OfTag1,
} from './routes.js';

describe('access: links', () => {
  const { db, serve, row, tagsOf } = useBlog();
  const on = (name: string, options: object) => ({ relationships: { [name]: options } });
  const byAdmin = async (_, ctx) => isAdmin(ctx);
  const except = (id: number) => (change) => change.record.id !== id;
  const ours = { tenant: 'ours' };

  for (const [type, name] of [
    ['articles', 'tags'],
    ['tags', 'articles'],
  ]) {
    it(`holds the link rule of ${type}.${name} on both sides`, async () => {
      const api = await serve({ [type]: on(name, { link: byAdmin }) });
      await expectRefused(api, [
        ...taggingArticle2WithTag1,
        ...creating('tags', {}, { articles: toMany('articles', [2]) }),
        ...creatingUnder('/tags/1/articles', 'articles'),
      ]);
      const check = async () => expect(await tagsOf(2)).to.eql([1]);
      await expectDone(api, taggingArticle2WithTag1, check, api.with(asAdmin));
    });

    it(`holds the unlink rule of ${type}.${name} on both sides, and on deletion`, async () => {
      const api = await serve(scoped({ [type]: on(name, { unlink: byAdmin }) }));
      const routes = [
        ...untaggingArticle1OfTag1,
        ...deleting('tags', 1),
        ...deleting('articles', 1),
      ];
      await expectRefused(api, routes);
      const check = async () => expect(await tagsOf(1)).to.not.include(1);
      await expectDone(api, routes, check, api.with(asAdmin));
    });
  }

  it('tells an unlink rule when the link goes with a deleted resource', async () => {
    const api = await serve(scoped({ articles: on('tags', { unlink: (it) => it.isDeletion }) }));
    await expectRefused(api, untaggingArticle1OfTag1);
    await expectDone(api, [...deleting('tags', 1), ...deleting('articles', 1)], async () =>
      expect(await tagsOf(1)).to.not.include(1),
    );
  });

  it('needs the consent of both sides', async () => {
    const api = await serve({
      articles: on('tags', { link: true }),
      tags: on('articles', { link: false }),
    });
    await expectRefused(api, taggingArticle2WithTag1);
  });

  it('shows a rule its own side as the record, and only links that change', async () => {
    const seen: any[] = [];
    const note = (link) => seen.push(link) > 0;
    const api = await serve({ articles: on('tags', { link: note, unlink: note }) });
    const data = [
      { type: 'articles', id: '1', meta: { note: 'apt' } },
      { type: 'articles', id: '2', meta: { note: 'new' } },
    ];
    expectStatus(await api.post('/tags/1/relationships/articles', { data }), 204);
    expectStatus(await api.delete('/tags/1/relationships/articles', toMany('articles', [3])), 204);
    const fresh = resourceDocument('articles', undefined, { name: 'New' });
    expectStatus(await api.post('/tags/2/articles', fresh), 201);

    expect(seen.map(({ record, related, values }) => [record.name, related.name, values])).to.eql([
      ['Two', 'red', { note: 'new' }],
      ['New', 'green', {}],
    ]);
    expect(seen[0].record).to.be.instanceOf(Article);
    expect(seen[0].related).to.be.instanceOf(Tag);
  });

  it('asks the link rule about a change of join attributes', async () => {
    const api = await serve({ tags: on('articles', { link: ({ values }) => !values.note }) });
    const data = [{ type: 'tags', id: '1', meta: { note: 'new' } }];
    await expectRefused(api, linking('POST', 'articles/1/tags', { data }));
  });

  it('points at the identifier that was refused', async () => {
    const api = await serve({ tags: on('articles', { link: except(2) }) });
    const reply = await api.post('/articles/2/relationships/tags', toMany('tags', [1, 2]));
    expectError(reply, 403, { code: 'forbidden', pointer: '/data/1' });
    expect(await tagsOf(2)).to.eql([]);
  });

  it('fails closed when a rule throws', async () => {
    const api = await serve({ tags: on('articles', { link: (_, ctx) => ctx.state.user.id }) });
    expectError(await api.post('/articles/2/relationships/tags', toMany('tags', [1])), 500);
    expect(await tagsOf(2)).to.eql([]);
  });

  describe('on every row that changes', () => {
    it('asks for the former holder that loses a child', async () => {
      const api = await serve({ articles: on('comments', { unlink: except(2) }) });
      const adopting = creating('articles', {}, { comments: toMany('comments', [2]) });
      await expectRefused(api, [
        ...movingComment2ToArticle1,
        ...adopting,
        ...deleting('comments', 2),
      ]);
    });

    it('asks for the displaced one-to-one partner', async () => {
      const routes = [
        ...displacingProfile1ByProfile2,
        ...creating('profiles', {}, { person: toOne('people', 1) }),
        ...creatingUnder('/people/1/profile', 'profiles'),
      ];
      await expectRefused(await serve({ profiles: on('person', { unlink: except(1) }) }), routes);
      await expectRefused(await serve({ profiles: { access: { update: except(1) } } }), routes);
    });

    it('asks the delete rule of an owned child, however it would die', async () => {
      const api = await serve({
        articles: on('comments', { owned: true }),
        people: { relationships: { articles: { owned: true }, profile: { owned: true } } },
        comments: { access: { delete: except(2) } },
        profiles: { access: { delete: except(1) } },
      });
      await expectRefused(api, [
        ...orphaningComment2,
        ...deleting('articles', 2),
        ...deleting('people', 2),
        ...linking('DELETE', 'people/2/articles', toMany('articles', [2])),
        ...creatingUnder('/people/1/profile', 'profiles'),
      ]);
    });

    it("asks the update rule of a child whose key the database's ON DELETE would clear", async () => {
      const api = await serve({ comments: { access: { update: except(2) } } });
      await expectRefused(api, deleting('articles', 2));
      expectStatus(await api.delete('/articles/1'), 204);
    });
  });

  describe('and the right to update', () => {
    const frozen = { access: { update: false } };
    const isMoved = async () => expect((await row('comments', 2)).articleId).to.equal(1);

    it('is needed for the row whose foreign key changes', async () => {
      const api = await serve({ comments: { access: { update: except(2) } } });
      const adopting = creating('articles', {}, { comments: toMany('comments', [2]) });
      await expectRefused(api, [...movingComment2ToArticle1, ...orphaningComment2, ...adopting]);
    });

    it('is not needed for the row that the key points at', async () => {
      const api = await serve({ articles: frozen });
      await expectDone(api, linking('PATCH', 'comments/2/article', toOne('articles', 1)), isMoved);
      expectStatus(await api.post('/articles/1/comments', resourceDocument('comments')), 201);
    });

    it('is needed from both sides with requireUpdate: true', async () => {
      const relationships = { comments: { requireUpdate: true }, tags: { requireUpdate: true } };
      const api = await serve({ articles: { access: { update: except(2) }, relationships } });
      await expectRefused(api, [
        ...movingComment2ToArticle1,
        ...taggingArticle2WithTag1,
        ...creatingUnder('/articles/2/comments', 'comments'),
        ...creating('tags', {}, { articles: toMany('articles', [2]) }),
      ]);
    });

    it('is waived by requireUpdate: false, for that relationship alone', async () => {
      const api = await serve(
        scoped({ comments: { ...frozen, ...on('article', { requireUpdate: false }) } }),
      );
      await expectDone(api, movingComment2ToArticle1, isMoved);
      const article = toOne('articles', 1);
      for (const document of [
        resourceDocument('comments', 2, { name: 'New' }, { article }),
        resourceDocument('comments', 2, {}, { article, moderator: toOne('people', 1) }),
      ]) {
        expectError(await api.patch('/comments/2', document), 403, { code: 'forbidden' });
      }
      expect(await row('comments', 2)).to.include({ name: 'Second', articleId: 2 });
    });

    it('is always needed to reorder, which no link rule sees', async () => {
      const tags = { orderBy: 'position', requireUpdate: false, link: false, unlink: false };
      const api = await serve({ articles: { ...frozen, ...on('tags', tags) } });
      await expectRefused(api, linking('PATCH', 'articles/1/tags', toMany('tags', [9, 1])));
    });
  });

  it('costs no statement per row', async () => {
    let calls = 0;
    const count = () => ++calls > 0;
    const rules = { link: count, unlink: count };
    const api = await serve(
      scoped({
        articles: { relationships: { tags: rules, comments: rules } },
        comments: { access: { update: count } },
      }),
    );
    const all = Array.from({ length: 84 }, (_, index) => 100 + index);
    for (const table of ['tags', 'comments']) {
      await db.knex(table).insert(all.map((id) => ({ id, ...ours })));
    }
    const replace = async (members: number[]) => {
      const links = { tags: toMany('tags', members), comments: toMany('comments', members) };
      const document = resourceDocument('articles', 3, {}, links);
      calls = 0;
      const sql = await api.statements(async () =>
        expectStatus(await api.patch('/articles/3', document), 200),
      );
      return { calls, statements: sql.length };
    };
    await replace(all.slice(0, 2));
    const few = await replace(all.slice(2, 4));
    await replace(all.slice(4, 44));
    expect(few.calls).to.equal(12);
    expect(await replace(all.slice(44))).to.eql({ calls: 240, statements: few.statements });
  });
});
