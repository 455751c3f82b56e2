import { expect } from 'chai';
import { Model, ValidationError } from 'objection';
import { fromObjectionError } from '../../lib/orm/api-errors.js';
import { expectError, resourceDocument } from '../support/index.js';
import { useBlog, withPosts } from './blog.js';

describe("Objection's errors", () => {
  const db = useBlog();

  class Row extends Model {
    static tableName = 'posts';
    static jsonSchema = { type: 'object', properties: { title: { type: 'string' } } };
    [field: string]: any;
  }

  it('are a 404 when a hook does not find a record', () => {
    class Demanding extends Model {
      async $beforeUpdate(_, { transaction }) {
        await Row.query(transaction).findById(99).throwIfNotFound();
      }
      async $afterFind({ transaction }) {
        if (this.$id() !== 3) return;
        await Row.query(transaction).findById(99).throwIfNotFound({ message: 'No draft.' });
      }
    }
    return withPosts(db, Demanding, async (api) => {
      const reply = await api.patch('/posts/1', resourceDocument('posts', 1, { title: 'New' }));
      expectError(reply, 404, { code: 'resource-not-found' });
      expect(await db.knex('posts').where({ title: 'New' })).to.eql([]);
      expect(expectError(await api.get('/posts/3'), 404).detail).to.equal('No draft.');
      expect(api.errors).to.eql([]);
    });
  });

  for (const [message, detail = message] of [
    ['Drafts need a date.'],
    ['下書き 1 には日付が必要です。'],
    ['needs a date', 'The resource needs a date.'],
  ]) {
    it(`give a hook's words about the whole record as a sentence: ${message}`, () => {
      class Fussy extends Model {
        $beforeUpdate() {
          throw new ValidationError({ type: 'ModelValidation', message });
        }
      }
      return withPosts(db, Fussy, async (api) => {
        const reply = await api.patch('/posts/1', resourceDocument('posts', 1, { title: 'New' }));
        expect(expectError(reply, 422).detail).to.equal(detail);
      });
    });
  }

  const queries = {
    'not-unique': (query) => query.insert({ id: 1, slug: 'secret' }),
    required: (query) => query.patch({ slug: null, title: 'secret' }),
    'constraint-violation': (query) => query.patch({ author_id: 99, title: 'secret' }),
    'invalid-value': (query) => query.insert({ slug: 'secret', title: 1 }),
    'invalid-parameter': (query) => query.allowGraph('a').withGraphFetched('b'),
  };
  const thrownBy = async (build) => await build(Row.query(db.knex));

  for (const [code, build] of Object.entries(queries)) {
    it(`become ${code}, with none of their SQL`, async () => {
      const { problems } = (await thrownBy(build).catch(fromObjectionError))!;
      expect(problems.map((it) => it.code)).to.eql([code]);
      expect(JSON.stringify(problems)).not.to.match(/secret|posts/);
    });
  }

  it('stay a fault of the server when the SQL is wrong', async () => {
    const error = await thrownBy((query) => query.where('nothing', 1)).catch((it) => it);
    expect(error).to.be.an.instanceOf(Error);
    expect(fromObjectionError(error)).to.equal(undefined);
  });
});
