import { setImmediate as later } from 'node:timers/promises';
import { expect } from 'chai';
import { Model, raw } from 'objection';
import {
  expectError,
  expectStatus,
  hasMany,
  ids,
  manyToMany,
  resourceDocument,
  toMany,
  useApi,
} from '../support/index.js';
import { Article, asAdmin, blogOptions, Comment, ofTenant, scoped, Tag, useBlog } from './blog.js';

const putOff = (query) => later().then(() => void query.whereRaw('1 = 0'));

class Hasty extends Model {
  static tableName = 'articles';
  static modifiers = { putOff, aliased: ['putOff'] };
  static relationMappings = () => ({
    comments: hasMany(Comment, 'articles.id', 'comments.articleId', { modify: async () => {} }),
    lateComments: hasMany(Comment, 'articles.id', 'comments.articleId', { modify: putOff }),
    lateTags: manyToMany(
      Tag,
      'articles.id',
      ['taggings.articleId', 'taggings.tagId', { filter: putOff }],
      'tags.id',
    ),
    twins: hasMany(Hasty, 'articles.id', 'articles.id'),
  });
}

describe('access: read rules', () => {
  const { db, serve, row } = useBlog();
  // One server takes each test's function in turn, which is quicker than a server for each.
  let current;
  const shared = useApi(
    db,
    blogOptions({ articles: { access: { read: (...args) => current(...args) } } }),
  );
  const serveRule = async (read) => {
    current = read;
    return typeof read === 'function' ? shared : serve({ articles: { access: { read } } });
  };

  const forms: Record<string, [read: unknown, visible: number[]]> = {
    true: [true, [1, 2, 3, 9]],
    false: [false, []],
    'a function that returns true': [() => true, [1, 2, 3, 9]],
    'a function that returns its query': [(query) => query, [1, 2, 3, 9]],
    'a function that narrows and returns false': [(query, ctx) => !ofTenant(query, ctx), []],
    'a function that narrows and returns nothing': [
      (query, ctx) => void ofTenant(query, ctx),
      [1, 2, 3],
    ],
    'a function that finds no user': [(query, ctx) => ctx.state.user && query, []],
    'a function that forgets to wait': [
      (query, ctx) => void later().then(() => ofTenant(query, ctx)),
      [],
    ],
    'a group that stays empty': [(query) => query.where(() => {}), []],
    'an empty group inside another': [(query) => query.where((it) => it.where(() => {})), []],
    'an empty group beside a condition': [(query) => query.where('id', 1).where(() => {}), []],
    'an empty group as one choice': [(query) => query.where('id', 1).orWhere(() => {}), [1]],
    'an empty object': [(query) => query.where({}), []],
    'an object without a prototype': [(query) => query.where(Object.create(null)), []],
    'an empty array': [(query) => query.where([]), []],
    'empty SQL': [(query) => query.whereRaw(''), []],
    'an empty raw()': [(query) => void query.where(raw(' ')), []],
    'empty SQL as one choice': [(query) => query.where('id', 1).orWhereRaw(''), [1]],
    'a modifier that adds nothing': [(query) => void query.modify(() => {}), []],
    'a modifier that adds nothing to a condition': [
      (query) => query.where('id', 1).modify(() => {}),
      [1],
    ],
    'a modifier that adds nothing, and the query': [
      (query) => query.modify(() => {}),
      [1, 2, 3, 9],
    ],
    'a modifier of its own': [
      (query) => query.modifiers({ only: (it, id) => it.where('id', id) }).modify('only', 2),
      [2],
    ],
    'a subquery with a condition and a modifier that adds nothing': [
      (query) =>
        query.whereExists(
          Article.relatedQuery('tags')
            .modify(() => {})
            .where('tags.name', 'red'),
        ),
      [1],
    ],
    'an alias alone': [(query) => void query.alias('p'), []],
    'its own table under an alias': [(query) => void query.from('articles as p'), []],
    'a whole subquery as its table': [
      (query) => void query.from(Article.query().as('articles')),
      [],
    ],
    'a narrowed subquery as its table': [
      (query) => void query.from(Article.query().where('id', 2).as('articles')),
      [2],
    ],
    'a union alone': [(query) => void query.union(Article.query().where('id', 2)), []],
    'an outer join in SQL alone': [
      (query) =>
        void query.joinRaw('LEFT JOIN (select id from tags where id = 1) t on t.id = articles.id'),
      [],
    ],
    'an inner join in SQL': [
      (query) => void query.joinRaw('join comments on ?? = articles.id', ['comments.articleId']),
      [1, 2],
    ],
    'a select list and no condition': [(query) => void query.select('articles.*'), []],
    'an order and an outer join alone': [
      (query) => void query.orderBy('articles.id').leftJoinRelated('author'),
      [],
    ],
    'a select list on the query that it returns': [
      (query) => query.select('articles.*'),
      [1, 2, 3, 9],
    ],
    'an inner join, returning nothing': [(query) => void query.joinRelated('comments'), [1, 2]],
    'an or': [(query) => query.where('name', 'One').orWhere('name', 'Two'), [1, 2]],
    'a group': [(query) => query.where((it) => it.where('id', 1).orWhere('id', '>', 8)), [1, 9]],
    'an empty list': [(query) => query.whereIn('id', []), []],
    'none()': [(query) => query.none(), []],
    'a condition that is null for some rows': [
      (query) => query.whereRaw('nullif(??, 1) > 0', ['articles.id']),
      [2, 3, 9],
    ],
    'values that look like SQL': [
      (query) => query.whereNot('name', "? where ' or 1=1 --").where('id', '<', raw('?', 3)),
      [1, 2],
    ],
    'a subquery of its own table': [
      (query) => query.whereIn('authorId', Article.query().select('authorId').where('id', 2)),
      [2, 9],
    ],
    'a related query': [
      (query) => query.whereExists(Article.relatedQuery('tags').where('tags.name', 'red')),
      [1],
    ],
    'a join that repeats rows': [(query) => query.joinRelated('comments'), [1, 2]],
    'a common table expression': [
      (query) =>
        query
          .with('chosen', (it) => it.select('articleId').from('taggings'))
          .whereIn('id', (it) => it.select('articleId').from('chosen')),
      [1, 9],
    ],
    'an async function that queries': [
      async (query) => query.whereIn('id', await db.knex('comments').pluck('articleId')),
      [1, 2],
    ],
  };

  for (const [form, [read, visible]] of Object.entries(forms)) {
    it(`takes ${form}`, async function () {
      // Objection 3 has no none().
      if (form === 'none()' && !('none' in Article.query())) this.skip();
      const api = await serveRule(read);
      const expected = visible.map(String);
      const { data, meta } = expectStatus(await api.get('/articles'), 200);
      expect([ids(data), meta.total]).to.eql([expected, expected.length]);
      const { included } = expectStatus(await api.get('/people?include=articles'), 200);
      expect(ids(included)).to.have.members(expected);
      const tagged = expectStatus(await api.get('/tags/2/articles'), 200).data;
      expect(ids(tagged)).to.eql(expected.filter((id) => id === '9'));
      for (const id of [1, 9]) {
        const reply = await api.post(`/articles/${id}/relationships/tags`, toMany('tags', [1]));
        expectStatus(reply, visible.includes(id) ? 204 : 404);
      }
    });
  }

  const faults = {
    throws: () => JSON.parse('private reason'),
    rejects: async () => JSON.parse('private reason'),
    'compares with undefined': (query, ctx) => query.where('tenant', ctx.state.missing),
    'has undefined in an object': (query, ctx) => query.where({ tenant: ctx.state.missing }),
    'returns another query': (query, ctx) => ofTenant(query.clone(), ctx),
    'returns a value': () => 'yes',
    'answers in place of the database': (query) => query.resolve([]),
    'gives where an async callback': (query, ctx) =>
      query.where(async (it) => void ofTenant(it, await later(ctx))),
    'gives modify an async callback': (query, ctx) =>
      query.modify(async (it) => void ofTenant(it, await later(ctx))),
    'has a callback return a promise': (query, ctx) =>
      query
        .where('id', '>', 0)
        .where((it) => it.where((inner) => later().then(() => void ofTenant(inner, ctx)))),
    'has an async callback in a subquery': (query) =>
      query.whereIn(
        'authorId',
        Article.query()
          .select('authorId')
          .where(async () => {}),
      ),
    'negates an empty group': (query) => query.whereNot(() => {}),
    'leaves an empty group in a subquery': (query) =>
      query.whereExists(Article.relatedQuery('tags').where(() => {})),
    'negates an empty array': (query) => query.whereNot([]),
    'joins on nothing': (query) => query.join('comments', () => {}),
    'registers an async modifier': (query) =>
      query
        .where('id', '>', 0)
        .modifiers({ late: async () => {} })
        .modify('late'),
    'joins with an async modifier': (query) =>
      query.joinRelated('comments(late)').modifiers({ late: async () => {} }),
    "joins with a model's async modifier": (query) => query.joinRelated('author.moderated(slow)'),
    "has a subquery join with a model's async modifier": (query) =>
      query.whereIn('id', Article.query().select('articles.id').joinRelated('comments(slow)')),
    "gives a subquery a model's async modifier": (query) =>
      query.whereExists(Article.relatedQuery('comments').modify(['slow'])),
    "has a subquery follow a relation's async modifier": (query) =>
      query.whereExists(Hasty.relatedQuery('comments')),
    "has a subquery join by a relation's async modifier": (query) =>
      query.whereIn('id', Hasty.query().select('articles.id').joinRelated('comments')),
    "has a subquery follow a relation's modifier that returns a promise": (query) =>
      query.whereExists(Hasty.relatedQuery('lateComments')),
    "has a subquery follow a join table's filter that returns a promise": (query) =>
      query.whereExists(Hasty.relatedQuery('lateTags')),
    "has a subquery join by a relation's modifier that returns a promise": (query) =>
      query.whereIn('id', Hasty.query().select('articles.id').joinRelated('lateComments')),
    'has a subquery join with a modifier that returns a promise': (query) =>
      query.whereIn('id', Hasty.query().select('articles.id').joinRelated('twins(putOff)')),
    'has a subquery join with another name for such a modifier': (query) =>
      query.whereIn('id', Hasty.query().select('articles.id').joinRelated('twins(aliased)')),
    'puts off its condition': (query) => query.runBefore((_, it) => void it.where('id', 1)),
  };

  for (const [fault, read] of Object.entries(faults)) {
    it(`fails closed when it ${fault}`, async () => {
      const api = await serveRule(read);
      const replies = [
        await api.get('/articles'),
        await api.get('/tags?include=articles'),
        await api.patch('/articles/1', resourceDocument('articles', 1, { name: 'New' })),
      ];
      for (const reply of replies) {
        expectError(reply, 500, { code: 'internal-error' });
        expect(reply.text).to.not.include('private');
      }
      expect(api.errors).to.have.length(3);
      expect((await row('articles', 1)).name).to.equal('One');
      expectStatus(await api.get('/tags'), 200);
    });
  }

  const subqueries = {
    'a related query': (query, edit) => query.whereExists(edit(Article.relatedQuery('tags'))),
    "a model's query": (query, edit) => query.whereIn('id', edit(Article.query().select('id'))),
    'a clone': (query, edit) => query.whereIn('id', edit(Article.query().select('id')).clone()),
    'a query of Knex': (query, edit) => query.whereIn('id', edit(db.knex('articles').select('id'))),
    "a clone of Knex's": (query, edit) =>
      query.whereIn('id', edit(db.knex('articles').select('id')).clone()),
    "a binding of Knex's": (query, edit) =>
      query.where(db.knex.raw('id in ?', [edit(db.knex('articles').select('id'))])),
    'a joined query': (query, edit) =>
      query.join(edit(Article.query().select('id')).as('it'), 'it.id', 'articles.id'),
    'a query that is handed over first': (query, edit) => {
      const subquery = Article.query().select('id');
      query.whereIn('id', subquery);
      edit(subquery);
    },
    'a query made into one of Knex': (query, edit) =>
      query.whereIn('id', edit(Article.query(db.knex).select('id')).toKnexQuery()),
    'a callback': (query, edit) => query.whereIn('id', (it) => edit(it.select('id').from('tags'))),
    'a named binding': (query, edit) =>
      query.whereRaw('id in :ids', { ids: edit(Article.query().select('id')) }),
    'a named binding of raw()': (query, edit) =>
      query.where(raw('id in :ids', { ids: edit(Article.query().select('id')) })),
    'a value in an object': (query, edit) => query.where({ id: edit(Article.query().min('id')) }),
    'a binding': (query, edit) => query.where(raw('id in ?', edit(Article.query().select('id')))),
  };
  const slips = {
    'an empty object': (it) => it.where({}),
    'empty SQL': (it) => it.whereRaw(''),
    'a group that returns a promise': (it) =>
      it.where((group) => later(void group.whereRaw('1 = 1'))),
    'a group that is finished late': (it) =>
      it.where(async (group) => void group.whereRaw('1 = 1')),
    'an empty object in a group': (it) => it.where((group) => group.whereRaw('1 = 1').where({})),
    'an async modifier': (it) => it.modify(async () => void it.whereRaw(await later('1 = 0'))),
    'a modifier that returns a promise': (it) => it.modify(() => later()),
    'a modifier that fails late': (it) => it.modify(() => later().then(() => JSON.parse(''))),
    'an async modifier inside another': (it) => it.modify(() => void it.modify(async () => {})),
    'a subquery that returns a promise': (it) =>
      it.whereExists((inner) => later(void inner.from('people'))),
    'a table that returns a promise': (it) =>
      it.from((inner) => later(void inner.from('tags').as('tags'))),
    'a join that is finished late': (it) =>
      it.join('people', async (join) => void join.on(db.knex.raw('1 = 1'))),
    'an empty object in a join': (it) =>
      it.join('people', (join) => join.on(db.knex.raw('1 = 1')).on({})),
    "an empty object in a join's group": (it) =>
      it.join('people', (join) => join.on((group) => group.on(db.knex.raw('1 = 1')).onVal({}))),
  };

  for (const [subquery, narrowBy] of Object.entries(subqueries)) {
    for (const [slip, edit] of Object.entries(slips)) {
      it(`fails closed when ${subquery} has ${slip}`, async () => {
        const api = await serveRule(async (query) => narrowBy(query, await later(edit)));
        expectError(await api.get('/articles'), 500);
        expect(api.errors[0].message).to.match(/articles.*return true/);
      });
    }
  }

  it('fails closed on a subquery that was built before the request', async () => {
    const subquery = db.knex('articles').select('id').where({});
    const api = await serveRule((query) => query.whereIn('id', subquery));
    expectError(await api.get('/articles'), 500);
    expect(api.errors[0].message).to.match(/articles.*return true/);
  });

  it("leaves the application's own queries their slips, inside a rule too", async () => {
    const sqlOf = (query) => (query.toKnexQuery?.() ?? query).toSQL().sql;
    const found = [];
    const api = await serveRule(async (query) => {
      for (const own of [db.knex('articles'), Article.query(db.knex)]) {
        const before = sqlOf(own);
        void own.where({}).modify(async () => {});
        found.push([sqlOf(own) === before, (await own).length]);
      }
      return query.where('id', 1);
    });
    expect(ids(expectStatus(await api.get('/articles'), 200).data)).to.eql(['1']);
    expect(found).to.eql([
      [true, 4],
      [true, 4],
    ]);
  });

  it('tells the developer how to show all rows', async () => {
    const api = await serveRule((query) => query.where(async () => {}));
    expectError(await api.get('/articles'), 500);
    expect(api.errors[0].message).to.match(/articles.*return true/);
  });

  it('may refuse the request with ctx.throw', async () => {
    const api = await serveRule((_, ctx) => ctx.state.isAdmin || ctx.throw(401, 'Sign in.'));
    expect(expectError(await api.get('/tags/1/articles'), 401).detail).to.equal('Sign in.');
    expectStatus(await api.get('/tags/1/articles', asAdmin), 200);
  });

  it('does not run the query that an async rule returns', async () => {
    const api = await serveRule(async (query, ctx) => ofTenant(query, ctx));
    expect(await api.statements(() => api.get('/articles'))).to.have.length(1);
  });

  it('runs once for a request, and adds no statement to it', async () => {
    let calls = 0;
    const read = (query, ctx) => ++calls && ofTenant(query, ctx);
    const [open, ruled] = [
      await serve({}),
      await serve(scoped({ articles: { access: { read } } })),
    ];
    const path = '/articles?include=author.articles,tags.articles&sort=comments.count';
    const { length } = await open.statements(() => open.get(path));
    expect(await ruled.statements(() => ruled.get(path))).to.have.length(length);
    expect(calls).to.equal(1);
  });

  it('keeps concurrent callers apart', async () => {
    const api = await serveRule(async (query, ctx) => ofTenant(query, await later(ctx)));
    const tenants = Array.from({ length: 12 }, (_, index) => (index % 2 ? 'ours' : 'theirs'));
    const replies = await Promise.all(
      tenants.map((tenant) => api.get('/comments/1?include=article', { 'x-tenant': tenant })),
    );
    expect(
      replies.map(({ body }) => [body.data.relationships.article.data, ids(body.included)]),
    ).to.eql(
      tenants.map((it) => (it === 'ours' ? [{ type: 'articles', id: '1' }, ['1']] : [null, []])),
    );
  });

  it("cannot widen a model's own conditions with an or", async () => {
    class Living extends Tag {
      static query(...args) {
        return super.query(...args).whereNot('tags.name', 'green');
      }
    }
    const read = (query) => query.where('id', 1).orWhere('id', 2);
    const api = await serve({ tags: { model: Living, access: { read } } });
    expect(ids(expectStatus(await api.get('/tags'), 200).data)).to.eql(['1']);
  });
});
