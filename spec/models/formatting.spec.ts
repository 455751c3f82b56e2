import { expect } from 'chai';
import { Model } from 'objection';
import {
  errorPointers,
  expectError,
  expectStatus,
  resourceDocument,
  toMany,
} from '../support/index.js';
import { everyViewOfPost, useBlog, withPosts } from './blog.js';

class Loose extends Model {
  [field: string]: any;
}

describe("a model's own view of its values", () => {
  const db = useBlog();
  const stored = () => db.knex('posts').where({ id: 1 }).first();
  const update = (api, attributes) =>
    api.patch('/posts/1', resourceDocument('posts', 1, attributes));

  const shouting = {
    $afterFind: class extends Loose {
      $afterFind() {
        this.title = this.title.toUpperCase();
      }
    },
    'static afterFind': class extends Loose {
      static afterFind({ result }) {
        for (const post of result) post.title = post.title.toUpperCase();
        return result;
      }
    },
    $formatJson: class extends Loose {
      $formatJson(json) {
        return { ...super.$formatJson(json), title: json.title?.toUpperCase() };
      }
    },
    $parseDatabaseJson: class extends Loose {
      $parseDatabaseJson(json) {
        return { ...super.$parseDatabaseJson(json), title: json.title?.toUpperCase() };
      }
    },
  };
  for (const [hook, Behaviour] of Object.entries(shouting)) {
    it(`holds for ${hook} on every route`, () =>
      withPosts(db, Behaviour, async (api) => {
        for (const view of await everyViewOfPost(api))
          expect(view).to.include({ title: 'ONE', deleted: false });
      }));
  }

  it('hides what $formatJson drops, from filters too', () => {
    class Discreet extends Model {
      $formatJson(json) {
        const { slug: _, ...shown } = super.$formatJson(json);
        return shown;
      }
    }
    return withPosts(db, Discreet, async (api) => {
      for (const view of await everyViewOfPost(api))
        expect(view).to.have.keys('title', 'deleted', 'extras');
      expectError(await api.get('/posts?filter[slug]=one'), 400);
    });
  });

  it('serves virtualAttributes, whatever the fieldset, and ignores them in writes', () => {
    class Virtual extends Loose {
      static virtualAttributes = ['path', 'size'];
      get path() {
        return `/${this.author_id}/${this.slug}`;
      }
      size() {
        return this.title.length;
      }
    }
    return withPosts(db, Virtual, async (api) => {
      for (const view of await everyViewOfPost(api))
        expect(view).to.include({ path: '/1/one', size: 3 });
      expect((await api.get('/posts/1?fields[posts]=path')).body.data.attributes).to.eql({
        path: '/1/one',
      });
      expect(
        expectStatus(await update(api, { path: '/x', slug: 'y' }), 200).data.attributes.path,
      ).to.equal('/1/y');
    });
  });

  it('writes through $parseJson and $formatDatabaseJson', () => {
    class Converted extends Model {
      $parseJson(json, options) {
        return { ...super.$parseJson(json, options), ...(json.slug && { slug: json.slug.trim() }) };
      }
      $formatDatabaseJson(json) {
        return {
          ...super.$formatDatabaseJson(json),
          ...(json.title && { title: json.title.join(' ') }),
        };
      }
      $parseDatabaseJson(json) {
        return { ...super.$parseDatabaseJson(json), title: json.title?.split(' ') };
      }
    }
    return withPosts(db, Converted, async (api) => {
      const { data } = expectStatus(
        await update(api, { title: ['Two', 'words'], slug: ' x ' }),
        200,
      );
      expect(data.attributes).to.deep.include({ title: ['Two', 'words'], slug: 'x' });
      expect(await stored()).to.include({ title: 'Two words', slug: 'x' });
    });
  });

  it('treats jsonAttributes in a text column as JSON', () => {
    class WithJson extends Model {
      static jsonAttributes = ['extras'];
    }
    return withPosts(db, WithJson, async (api) => {
      for (const view of await everyViewOfPost(api)) expect(view.extras).to.eql({ a_b: 1 });
      expectStatus(await update(api, { extras: ['c'] }), 200);
      expect(await stored()).to.include({ extras: '["c"]' });
    });
  });

  describe('jsonSchema', () => {
    class Validated extends Model {
      static jsonSchema = {
        type: 'object',
        required: ['title'],
        properties: {
          title: { type: 'string', minLength: 3 },
          slug: { type: 'string', pattern: '^[a-z]+$', default: 'untitled' },
          author_id: { type: ['integer', 'null'] },
          extras: {
            type: ['object', 'null'],
            properties: { stars: { type: 'integer', maximum: 5 } },
          },
        },
      };
    }

    it("reports its problems together with the columns'", () =>
      withPosts(db, Validated, async (api) => {
        const reply = await update(api, {
          title: 'x',
          slug: '!',
          deleted: 'no',
          extras: { stars: 6 },
          other: 1,
        });
        expect(errorPointers(reply, 422)).to.eql(
          ['deleted', 'extras/stars', 'other', 'slug', 'title'].map(
            (name) => `/data/attributes/${name}`,
          ),
        );
        expect(await stored()).to.include({ title: 'One' });
      }));

    it('requires and defaults on create only', () =>
      withPosts(db, Validated, async (api) => {
        const create = (attributes) =>
          api.post('/posts', resourceDocument('posts', undefined, attributes));
        expect(expectError(await create({}), 422, { code: 'required' }).meta.attribute).to.equal(
          'title',
        );
        expect(expectStatus(await create({ title: 'New' }), 201).data.attributes.slug).to.equal(
          'untitled',
        );
        expectStatus(await update(api, { deleted: true }), 200);
        expectStatus(await api.patch('/authors/2/relationships/posts', toMany('posts', [1])), 204);
        expect(await stored()).to.include({ title: 'One', slug: 'one', author_id: 2 });
      }));
  });
});
