import { expect } from 'chai';
import { Article, type Options, scoped, useBlog } from '../access/blog.js';
import { expectDone, expectRefused } from '../access/expectations.js';
import {
  creating,
  creatingUnder,
  deleting,
  displacingProfile1ByProfile2,
  linking,
  movingComment2ToArticle1,
  type Routes,
  taggingArticle2WithTag1,
  untaggingArticle1OfTag1,
  updating,
} from '../access/routes.js';
import { expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';

/** As in `update articles 1 name=New tags+2-1`. An id that the database made is `new`. */
function describeChange({ operation, type, id, values, relationships }) {
  const named = (it) => (Number(it) > 9 ? 'new' : it);
  const signed = (sign, list) => list.map((it) => sign + named(it)).join('');
  const links = Object.entries<any>(relationships).map(
    ([name, { added, removed }]) => name + signed('+', added) + signed('-', removed),
  );
  const assignments = Object.entries<any>(values).map(([name, value]) => `${name}=${value}`);
  return [operation, type, named(id ?? 'new'), ...assignments, ...links.sort()].join(' ');
}

describe('hooks: what they are told', () => {
  const { serve } = useBlog();
  const hooks = ['beforeWrite', 'afterWrite', 'afterCommit'];

  /** Each hook hears of exactly these changes, once, whichever route the write takes. */
  async function expectChanges(routes: Routes, expected: string[], options: Options = {}) {
    const heard: string[] = [];
    const listeners = Object.fromEntries(
      hooks.map((hook) => [hook, (change) => heard.push(`${hook} ${describeChange(change)}`)]),
    );
    const all = Object.entries(scoped(options)).map(([type, own]) => [
      type,
      { ...listeners, ...own },
    ]);
    await expectDone(await serve(Object.fromEntries(all)), routes, (route) =>
      expect(heard.splice(0), route).to.have.members(
        hooks.flatMap((hook) => expected.map((change) => `${hook} ${change}`)),
      ),
    );
  }

  it('lists only the attributes that change', () =>
    expectChanges(
      updating('people', 1, { name: 'Ada', salary: 5 }, { profile: toOne('profiles', 1) }),
      ['update people 1 salary=5'],
    ));

  it('tells both ends of a new join row', () =>
    expectChanges(taggingArticle2WithTag1, [
      'update articles 2 tags+1',
      'update tags 1 articles+2',
    ]));

  it('lists only the ids that were really removed', () =>
    expectChanges(untaggingArticle1OfTag1, [
      'update articles 1 tags-1',
      'update tags 1 articles-1',
    ]));

  it('tells a child that moves, and both of its parents', () =>
    expectChanges(movingComment2ToArticle1, [
      'update comments 2 article+1-2',
      'update articles 1 comments+2',
      'update articles 2 comments-2',
    ]));

  it('tells a displaced partner', () =>
    expectChanges(displacingProfile1ByProfile2, [
      'update people 1 profile+2-1',
      'update profiles 1 person-1',
      'update profiles 2 person+1',
    ]));

  it("gives a new resource's id to those it is linked to", () =>
    expectChanges(
      [
        ...creating('comments', { tenant: 'ours' }, { article: toOne('articles', 2) }),
        ...creatingUnder('/articles/2/comments', 'comments', { tenant: 'ours' }),
      ],
      ['create comments new tenant=ours article+2', 'update articles 2 comments+new'],
    ));

  it('includes what the server sets', () =>
    expectChanges(
      creating('articles'),
      ['create articles new tenant=ours author+1', 'update people 1 articles+new'],
      { articles: { fromContext: { tenant: () => 'ours', author: () => 1 } } },
    ));

  it('tells all that a deleted resource was linked to, seen or not', () =>
    expectChanges(deleting('articles', 1), [
      'delete articles 1 author-1 comments-1-9 tags-1-9',
      'update people 1 articles-1',
      'update comments 1 article-1',
      'update comments 9 article-1',
      'update tags 1 articles-1',
      'update tags 9 articles-1',
    ]));

  it('tells an owned child that it is deleted', () =>
    expectChanges(
      linking('PATCH', 'articles/2/comments', toMany('comments', [])),
      ['delete comments 2 article-2', 'update articles 2 comments-2'],
      { articles: { relationships: { comments: { owned: true } } } },
    ));

  it('names a relationship whose join attributes change', () =>
    expectChanges(
      linking('POST', 'articles/1/tags', {
        data: [{ type: 'tags', id: '1', meta: { note: 'x' } }],
      }),
      ['update articles 1 tags', 'update tags 1 articles'],
    ));

  it('says nothing of a write that changes nothing', () =>
    expectChanges(
      [
        ...updating('articles', 1, { name: 'One' }, { author: toOne('people', 1) }),
        ...linking('POST', 'articles/1/tags', toMany('tags', [1])),
        ...linking('DELETE', 'articles/1/comments', toMany('comments', [2, 9, 404])),
      ],
      [],
    ));

  it('says nothing of a write that is refused or invalid', async () => {
    const heard: unknown[] = [];
    const beforeWrite = (change) => heard.push(change);
    const api = await serve({ people: { beforeWrite, access: { delete: false } } });
    await expectRefused(api, deleting('people', 1));
    await expectRefused(api, updating('people', 1, { salary: 'high' }), 422, 'invalid-value');
    expect(heard).to.eql([]);
  });

  it('gives each hook the record as it was, and the request', async () => {
    const heard: any[] = [];
    const note = ({ record }, ctx) =>
      heard.push([record instanceof Article, record.name, record.authorId, ctx.method]);
    const api = await serve({ articles: Object.fromEntries(hooks.map((hook) => [hook, note])) });
    const links = { author: toOne('people', 2) };
    const document = resourceDocument('articles', 1, { name: 'New' }, links);
    expectStatus(await api.patch('/articles/1', document), 200);
    expect(heard).to.eql(hooks.map(() => [true, 'One', 1, 'PATCH']));
  });
});
