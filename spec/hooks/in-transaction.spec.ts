import { expect } from 'chai';
import { ApiError } from '../../lib/index.js';
import { Person, useBlog } from '../access/blog.js';
import { expectDone, expectRefused } from '../access/expectations.js';
import {
  creating,
  deleting,
  movingComment2ToArticle1,
  taggingArticle2WithTag1,
  updating,
} from '../access/routes.js';
import { expectError, expectStatus, resourceDocument, toMany } from '../support/index.js';

describe('hooks: beforeWrite and afterWrite', () => {
  const { db, serve, row, stored } = useBlog();
  const rename = resourceDocument('people', 1, { name: 'Al' });

  it('run around the write, in a transaction that others cannot see into', async () => {
    const seen: string[][] = [];
    const look = async ({ transaction }) => {
      const inside = await Person.query(transaction).findById(1);
      seen.push([inside.name, (await row('people', 1)).name]);
    };
    const api = await serve({ people: { beforeWrite: look, afterWrite: look } });
    expectStatus(await api.patch('/people/1', rename), 200);
    expect(seen).to.eql([
      ['Ada', 'Ada'],
      ['Al', 'Ada'],
    ]);
  });

  it('can change, add and drop values, even those that clients cannot write', async () => {
    const beforeWrite = ({ values }) => {
      values.name = values.name.toUpperCase();
      values.salary = 5;
      delete values.tenant;
    };
    const api = await serve({ people: { readOnly: ['salary'], beforeWrite } });
    const sent = { name: 'al', tenant: 'theirs' };
    await expectDone(
      api,
      [...updating('people', 1, sent), ...creating('people', sent)],
      async () => {
        const [person] = await db.knex('people').where({ salary: 5 });
        expect(person.name).to.equal('AL');
        expect(person.tenant).to.not.equal('theirs');
      },
    );
  });

  it('can change a resource whose links change, from either side', async () => {
    const beforeWrite = ({ values, relationships }) =>
      void (values.name = Object.keys(relationships).join());
    const api = await serve({ articles: { beforeWrite }, comments: { beforeWrite } });
    const tagging = [
      ...taggingArticle2WithTag1,
      ...creating('tags', {}, { articles: toMany('articles', [2]) }),
    ];
    await expectDone(api, tagging, async () =>
      expect((await row('articles', 2)).name).to.equal('tags'),
    );
    await expectDone(api, movingComment2ToArticle1, async () => {
      expect(await row('comments', 2)).to.include({ name: 'article', articleId: 1 });
      expect(await db.knex('articles').where({ name: 'comments' })).to.have.length(2);
    });
  });

  it('have what they write shown in the response', async () => {
    const afterWrite = ({ id, transaction }) =>
      Person.query(transaction).findById(id).patch({ salary: 5 });
    const api = await serve({ people: { afterWrite } });
    const { data } = expectStatus(await api.post('/people', resourceDocument('people')), 201);
    expect(data.attributes.salary).to.equal(5);
    expect((await row('people', data.id)).salary).to.equal(5);
  });

  it('cannot store a value that does not fit its column', async () => {
    const api = await serve({ people: { beforeWrite: ({ values }) => (values.salary = 'high') } });
    await expectRefused(api, updating('people', 1, { name: 'Al' }), 422, 'invalid-value');
  });

  for (const hook of ['beforeWrite', 'afterWrite']) {
    const writingThenThrowing = (error: Error) => ({
      async [hook]({ transaction }) {
        await transaction('profiles').update({ name: 'by the hook' });
        throw error;
      },
    });

    it(`undo everything when ${hook} throws an ApiError`, async () => {
      const error = new ApiError({ status: 402, code: 'no-credit', detail: 'Pay first.' });
      const api = await serve({ articles: writingThenThrowing(error) });
      const routes = [
        ...taggingArticle2WithTag1,
        ...creating('articles'),
        ...deleting('articles', 1),
      ];
      const [{ body }] = await expectRefused(api, routes, 402, 'no-credit');
      expect(body.errors[0]).to.include({ title: 'Payment Required', detail: 'Pay first.' });
      expect(api.errors).to.eql([]);
    });

    it(`undo everything, and hide the cause, when ${hook} fails`, async () => {
      const [error, before] = [new Error('private reason'), await stored()];
      const api = await serve({ people: writingThenThrowing(error) });
      const reply = await api.patch('/people/1', rename);
      expectError(reply, 500, { code: 'internal-error' });
      expect(reply.text).to.not.include('private');
      expect(api.errors).to.eql([error]);
      expect(await stored()).to.eql(before);
    });
  }

  it("have an error's pointer moved into its atomic operation", async () => {
    const source = { pointer: '/data/attributes/name' };
    const beforeWrite = () => {
      throw new ApiError({ status: 422, code: 'too-short', detail: 'Spell it out.', source });
    };
    const api = await serve({ people: { beforeWrite } });
    expectError(await api.patch('/people/1', rename), 422, source);
    const operations = [
      { op: 'add', ...resourceDocument('tags') },
      { op: 'update', ...rename },
    ];
    const pointer = `/atomic:operations/1${source.pointer}`;
    expectError(await api.operations(operations), 422, { pointer });
    expect(await db.knex('tags')).to.have.length(3);
  });
});
