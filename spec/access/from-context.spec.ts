import { expect } from 'chai';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { Article, scoped, useBlog } from './blog.js';
import { expectDone, expectRefused } from './expectations.js';
import { creating, creatingUnder, linking, updating } from './routes.js';

describe('access: values from the context', () => {
  const { db, serve, row } = useBlog();
  const tenant = (ctx) => ctx.state.tenant;
  const caller = async (ctx) => ctx.state.id;
  const newArticle = () => db.knex('articles').where({ name: 'New' }).first();

  class Anonymous extends Article {
    static relationMappings = () => ({});
  }

  for (const [where, articles] of Object.entries({
    'a relation': { fromContext: { tenant, author: caller } },
    'a foreign key': { fromContext: { tenant, authorId: caller } },
    'a hidden relation': { hidden: ['author'], fromContext: { tenant, author: caller } },
    'a key that only the parent has a relation for': {
      model: Anonymous,
      fromContext: { tenant, authorId: caller },
    },
  })) {
    describe(`for ${where}`, () => {
      it('are set on create', async () => {
        const routes = [
          ...creating('articles', { name: 'New' }),
          ...creatingUnder('/people/1/articles', 'articles', { name: 'New' }),
        ];
        await expectDone(await serve(scoped({ articles })), routes, async () =>
          expect(await newArticle()).to.include({ tenant: 'ours', authorId: 1 }),
        );
      });

      it("cannot be changed from the parent's side", async () => {
        const routes = [
          ...linking('POST', 'people/2/articles', toMany('articles', [1])),
          ...linking('PATCH', 'people/1/articles', toMany('articles', [])),
          ...creating('people', { tenant: 'ours' }, { articles: toMany('articles', [1]) }),
          ...creatingUnder('/people/2/articles', 'articles'),
        ];
        await expectRefused(await serve(scoped({ articles })), routes, 403, 'field-not-writable');
      });
    });
  }

  const articles = { fromContext: { tenant, author: caller } };

  it('may be repeated by the client', async () => {
    const repeat = [{ name: 'New', tenant: 'ours' }, { author: toOne('people', 1) }] as const;
    const routes = [
      ...creating('articles', ...repeat),
      ...creating('articles', { name: 'New', tenant: null }, { author: toOne('people', null) }),
      ...updating('articles', 1, ...repeat),
    ];
    await expectDone(await serve({ articles }), routes, async () =>
      expect(await newArticle()).to.include({ tenant: 'ours', authorId: 1 }),
    );
  });

  it('may not be contradicted', async () => {
    const api = await serve({ articles });
    const routes = [
      ...creating('articles', { tenant: 'theirs' }),
      ...creating('articles', {}, { author: toOne('people', 2) }),
      ...updating('articles', 1, { tenant: 'theirs' }),
    ];
    await expectRefused(api, routes, 403, 'field-not-writable');
    const moves = linking('PATCH', 'articles/1/author', toOne('people', 2));
    await expectRefused(api, moves, 403, 'write-not-allowed');
  });

  it('are not set again by an update', async () => {
    const api = await serve({ articles });
    const rename = resourceDocument('articles', 9, { name: 'New' });
    expectStatus(await api.patch('/articles/9', rename), 200);
    expect(await row('articles', 9)).to.include({ tenant: 'theirs', authorId: 2 });
  });

  it('need no right to link', async () => {
    const people = { access: { update: false }, relationships: { articles: { link: false } } };
    await expectDone(
      await serve({ articles, people }),
      creating('articles', { name: 'New' }),
      async () => expect(await newArticle()).to.include({ authorId: 1 }),
    );
  });

  it('displace no one-to-one partner', async () => {
    const api = await serve({ profiles: { fromContext: { person: caller } } });
    await expectRefused(api, creating('profiles'), 409, 'already-linked');
  });

  it('let an owned child be unlinked, which deletes it', async () => {
    const api = await serve({ articles, people: { relationships: { articles: { owned: true } } } });
    const routes = linking('DELETE', 'people/1/articles', toMany('articles', [1]));
    await expectDone(api, routes, async () => expect(await row('articles', 1)).to.equal(undefined));
  });

  it('fail the request when there is none', async () => {
    const api = await serve({ articles: { fromContext: { tenant: (ctx) => ctx.state.missing } } });
    const document = resourceDocument('articles', undefined, { name: 'New' });
    expectError(await api.post('/articles', document), 500);
    expect(api.errors[0].message).to.include('Article.tenant');
    expect(await newArticle()).to.equal(undefined);
  });
});
