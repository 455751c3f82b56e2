import { expect } from 'chai';
import { Model, ValidationError } from 'objection';
import { insertRows } from '../../db/insert-rows.js';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { useBlog, withPosts } from './blog.js';

describe("a model's hooks", () => {
  const db = useBlog();
  const post = (id: number | string) => db.knex('posts').where({ id }).first();
  const create = (api, attributes) =>
    api.post('/posts', resourceDocument('posts', undefined, attributes));
  const update = (api, attributes) =>
    api.patch('/posts/1', resourceDocument('posts', 1, attributes));

  it('run once each, in the order Objection has', () => {
    const calls: string[] = [];
    class Logged extends Model {}
    const writes = ['Insert', 'Update', 'Delete'];
    for (const hook of writes.flatMap((write) => [`before${write}`, `after${write}`])) {
      Logged[hook] = () => void calls.push(hook);
      Logged.prototype[`$${hook}`] = () => void calls.push(`$${hook}`);
    }
    return withPosts(db, Logged, async (api) => {
      expectStatus(await create(api, { slug: 'new' }), 201);
      expectStatus(await update(api, { slug: 'edited' }), 200);
      expectStatus(await api.delete('/posts/3'), 204);
      expect(calls).to.eql(
        writes.flatMap((it) => [`$before${it}`, `before${it}`, `$after${it}`, `after${it}`]),
      );
    });
  });

  it('can fill a required column, and see the old record', () => {
    class Slugged extends Model {
      [field: string]: any;
      async $beforeInsert() {
        this.slug = await Promise.resolve(this.title.toLowerCase());
      }
      $beforeUpdate({ old }) {
        this.slug = `${old.slug}-${this.title.toLowerCase()}`;
      }
    }
    return withPosts(db, Slugged, async (api) => {
      const { data } = expectStatus(await create(api, { title: 'New' }), 201);
      expect(await post(data.id)).to.include({ slug: 'new' });
      expect(
        expectStatus(await update(api, { title: 'Again' }), 200).data.attributes.slug,
      ).to.equal('one-again');
    });
  });

  it('leave a required column that they do not fill a 422', () => {
    class Idle extends Model {
      $beforeInsert() {}
    }
    return withPosts(db, Idle, async (api) => {
      expect(
        expectError(await create(api, { title: 'New' }), 422, { code: 'required' }).meta.attribute,
      ).to.equal('slug');
    });
  });

  it("work in the request's transaction, and the response shows what they wrote", () => {
    class Stamped extends Model {
      [field: string]: any;
      async $afterInsert({ transaction }) {
        await transaction('posts')
          .where({ id: this.id })
          .update({ title: `No. ${this.id}` });
        await transaction('authors').insert({ id: 100 + this.id });
        if (this.slug === 'bad')
          throw new ValidationError({
            type: 'ModelValidation',
            data: { slug: [{ message: 'is bad' }] },
          });
      }
    }
    return withPosts(db, Stamped, async (api) => {
      expectError(await create(api, { slug: 'bad' }), 422, { pointer: '/data/attributes/slug' });
      expect(await db.knex('authors')).to.have.length(2);
      const { data } = expectStatus(await create(api, { slug: 'good' }), 201);
      expect(data.attributes.title).to.equal(`No. ${data.id}`);
      expect(await db.knex('authors')).to.have.length(3);
    });
  });

  it('see a foreign key change, from either side', () => {
    class Touched extends Model {
      [field: string]: any;
      $beforeUpdate() {
        this.title = `By ${this.author_id}`;
      }
    }
    return withPosts(db, Touched, async (api) => {
      expectStatus(await api.patch('/posts/2/relationships/author', toOne('authors', 2)), 204);
      expectStatus(await api.patch('/authors/1/relationships/posts', toMany('posts', [3])), 204);
      expect(await db.knex('posts').orderBy('id').pluck('title')).to.eql([
        'By null',
        'By 2',
        'By 1',
      ]);
    });
  });

  it('can find the rows that a static hook is about to affect', () => {
    const affected: number[] = [];
    class Watched extends Model {
      static async beforeUpdate({ asFindQuery }) {
        affected.push(...(await asFindQuery()).map(({ id }) => id));
      }
    }
    return withPosts(db, Watched, async (api) => {
      expectStatus(await api.post('/authors/2/relationships/posts', toMany('posts', [1, 3])), 204);
      expect(affected).to.have.members([1, 3]);
    });
  });

  it('of a join model run on its rows', () => {
    let deletes = 0;
    class PostLabel extends Model {
      static tableName = 'post_labels';
      static idColumn = ['post_id', 'label_id'];
      static beforeDelete = () => {
        deletes++;
      };
      declare source: string;
      $beforeInsert() {
        this.source = 'hook';
      }
    }
    const test = async (api) => {
      expectStatus(await api.patch('/labels/1/relationships/posts', toMany('posts', [2, 3])), 204);
      expectStatus(await api.post('/posts/1/relationships/labels', toMany('labels', [1, 2])), 204);
      expect(await db.knex('post_labels').orderBy('post_id').pluck('source')).to.eql([
        'hook',
        'hook',
        null,
        'hook',
      ]);
      expect(deletes).to.equal(1);
    };
    return withPosts(db, Model, test, { modelClass: PostLabel });
  });

  it('of a join model that leaves its id to the database run on several new rows', () => {
    class PostLabel extends Model {
      static tableName = 'post_labels';
      declare source: string;
      $beforeInsert() {
        this.source = 'hook';
      }
    }
    const test = async (api) => {
      expectStatus(await api.post('/posts/3/relationships/labels', toMany('labels', [1, 2])), 204);
      expect(await db.knex('post_labels').where('post_id', 3).pluck('source')).to.eql([
        'hook',
        'hook',
      ]);
    };
    return withPosts(db, Model, test, { modelClass: PostLabel });
  });

  it('run on more join rows than SQLite takes in one insert, with as many statements', async () => {
    const labels = Array.from({ length: 600 }, (_, at) => 10 + at);
    await insertRows(db.knex, { labels: labels.map((id) => ({ id })) });
    const test = async (api) => {
      const link = (post: number, ids: number[]) =>
        api.statements(async () =>
          expectStatus(
            await api.post(`/posts/${post}/relationships/labels`, toMany('labels', ids)),
            204,
          ),
        );
      expect(await link(3, labels)).to.have.length((await link(1, [10, 11])).length);
      expect(await db.knex('post_labels').where({ post_id: 3, source: 'hook' })).to.have.length(
        600,
      );
    };
    return withPosts(db, Model, test, { beforeInsert: (row) => void (row.source = 'hook') });
  });
});
