import { setImmediate as later } from 'node:timers/promises';
import { expect } from 'chai';
import { Model, QueryBuilder } from 'objection';
import { expectStatus, hasMany, ids } from '../support/index.js';
import { Comment, useBlog } from './blog.js';

class Audited extends QueryBuilder<any> {
  constructor(model) {
    super(model);
    void this.runBefore(async (result) => result).runAfter(async (result) => result);
  }
}

const audit = (query) => query.runAfter(async (rows) => rows).onError(async () => []);

class Post extends Model {
  static tableName = 'articles';
  static QueryBuilder: any = Audited;
  static modifiers = {
    first: (query) => query.where('articles.id', 1),
    top: 'first',
    lost: 'unknown',
    audit,
  };

  static relationMappings = () => ({
    comments: hasMany(Comment, 'articles.id', 'comments.articleId', { modify: audit }),
  });

  static async beforeFind() {}
  async $afterFind() {}
}

describe("access: read rules beside the application's own queries", () => {
  const { db, serve } = useBlog();
  const serveRule = (read) => serve({ articles: { access: { read } } });

  const sound = {
    'a subquery whose model has async hooks': (query) =>
      query.whereIn('id', Post.query().select('id').modify('top')),
    'a subquery with async handlers of its result': (query) =>
      query.whereIn('id', audit(Post.query().select('id').where('id', 1))),
    'a subquery in a transaction': async (query) => {
      await db.knex.transaction(async (it) => {
        query.whereIn('id', Post.query(it).min('id').transacting(it));
      });
    },
    'a modifier with async handlers of the result': (query) => query.where('id', 1).modify(audit),
    "a group with a subquery's modifier that has them": (query) =>
      query.whereIn(
        'id',
        Post.query()
          .select('id')
          .where((it) => it.modify(['audit', 'top'])),
      ),
    "a relation's modifier that has them": (query) =>
      query.where('id', 1).whereExists(Post.relatedQuery('comments')),
  };
  for (const [name, read] of Object.entries(sound)) {
    it(`accepts ${name}`, async () => {
      const api = await serveRule(read);
      expect(ids(expectStatus(await api.get('/articles'), 200).data)).to.eql(['1']);
    });
  }

  describe('once the builders are wrapped', () => {
    beforeEach(() => serveRule((query) => query.where('id', 1)));

    it('leaves a query the very callbacks that it was given', () => {
      const group = (it) => it.where('id', 1);
      const query: any = Post.query(db.knex).where(group);
      const given = [];
      query.forEachOperation('where', ({ args }) => void given.push(...args));
      expect(given).to.eql([group]);
    });

    it('gives a modifier its builder and arguments, and runs async hooks', async () => {
      for (const query of [Post.query(db.knex), db.knex('articles')] as any[]) {
        const seen = [];
        const modifier = function (this: unknown, ...args) {
          seen.push(this, ...args);
        };
        void query.modify(modifier, Post, db.knex);
        expect(seen).to.have.ordered.members([query, query, Post, db.knex]);
      }
      const found = Post.query(db.knex)
        .runBefore(async (_, it) => void it.where('id', await later(2)))
        .runAfter(async (rows: any) => rows.map(({ id }) => id));
      expect(await found).to.eql([2]);
    });

    it('leaves an unknown modifier to the model', () => {
      for (const name of ['unknown', 'lost', ['top', 'unknown']])
        expect(() => Post.query(db.knex).modify(name)).to.throw(/"unknown"/);
    });
  });
});
