import { expect } from 'chai';
import { Model, QueryBuilder } from 'objection';
import { expectError, expectStatus, ids, resourceDocument, toMany } from '../support/index.js';
import { useBlog, withPosts } from './blog.js';

const live = (query) => query.where(`${query.tableRef()}.deleted`, false);

class SoftDeleting extends QueryBuilder<any, any> {
  delete() {
    return this.patch({ deleted: true });
  }
}

const styles = {
  'a query builder': class extends Model {
    static QueryBuilder: any = class extends SoftDeleting {
      constructor(model) {
        super(model);
        void this.onBuild((query) => {
          if (query.isFind()) live(query);
        });
      }
    };
  },
  'static query()': class extends Model {
    static QueryBuilder: any = SoftDeleting;
    static query(...args) {
      return live(super.query(...args));
    }
  },
};

for (const [style, SoftModel] of Object.entries(styles)) {
  describe(`soft delete by ${style}`, () => {
    const db = useBlog();
    const itServes = (title: string, test) => it(title, () => withPosts(db, SoftModel, test));

    itServes('hides deleted rows from every read', async (api) => {
      const { data, meta } = expectStatus(await api.get('/posts'), 200);
      expect(ids(data)).to.eql(['1', '3']);
      expect(meta.total).to.equal(2);
      expectError(await api.get('/posts/2'), 404);
      expectError(await api.get('/posts/2/author'), 404);
      for (const type of ['authors', 'labels']) {
        expect(ids((await api.get(`/${type}/1/posts`)).body.data)).to.eql(['1']);
        expect(ids((await api.get(`/${type}/1/relationships/posts`)).body.data)).to.eql(['1']);
        expect(ids((await api.get(`/${type}?include=posts`)).body.included)).to.eql(['1']);
        expect((await api.get(`/${type}?filter[posts.slug]=two`)).body.data).to.eql([]);
      }
    });

    itServes('cannot write or link a deleted row', async (api) => {
      expectError(await api.patch('/posts/2', resourceDocument('posts', 2, { title: 'x' })), 404);
      expectError(await api.post('/labels/2/relationships/posts', toMany('posts', [2])), 404);
      expectError(await api.delete('/posts/2'), 404);
    });

    itServes('keeps the links of deleted rows when a relationship is replaced', async (api) => {
      for (const type of ['authors', 'labels']) {
        expectStatus(await api.patch(`/${type}/1/relationships/posts`, toMany('posts', [3])), 204);
      }
      expect(await db.knex('posts').orderBy('id').pluck('author_id')).to.eql([null, 1, 1]);
      expect(await db.knex('post_labels').orderBy('post_id').pluck('post_id')).to.eql([2, 3]);
    });

    itServes(
      'marks the row on DELETE, and keeps its links for when it is restored',
      async (api) => {
        expectStatus(await api.delete('/posts/1'), 204);
        expectError(await api.get('/posts/1'), 404);
        expect(await db.knex('posts').where({ deleted: true }).orderBy('id').pluck('id')).to.eql([
          1, 2,
        ]);
        expect(await db.knex('post_labels').where({ post_id: 1 })).to.have.length(1);
      },
    );
  });
}

describe('a static beforeFind that refuses', () => {
  const db = useBlog();

  it('stops every read of the model', () => {
    class Sealed extends Model {
      static beforeFind() {
        throw new Error('sealed');
      }
    }
    return withPosts(db, Sealed, async (api) => {
      for (const path of ['/posts', '/posts/1', '/authors/1/posts', '/labels?include=posts']) {
        expectError(await api.get(path), 500);
      }
      expect(api.errors.map(({ message }) => message)).to.eql(Array(4).fill('sealed'));
    });
  });
});
