import { expect } from 'chai';
import { connect } from '../../lib/index.js';
import { useBlog } from '../access/blog.js';
import { Contract } from '../openapi/contract.js';
import { driver, expectError, expectStatus, resourceDocument } from '../support/index.js';

describe('the meta option', () => {
  const { db, serve, row } = useBlog();
  const renaming = resourceDocument('articles', 1, { name: 'New' });

  it('of a resource is on each of its resource objects', async () => {
    const meta = async (record, ctx) =>
      record.id < 3 ? { editable: record.authorId === ctx.state.id } : undefined;
    const api = await serve({ articles: { meta } });
    const { data } = expectStatus(await api.get('/articles?fields[articles]=name'), 200);
    expect(data.map((it) => it.meta)).to.eql([
      { editable: true },
      { editable: false },
      undefined,
      undefined,
    ]);
    const { included } = expectStatus(await api.get('/comments/1?include=article'), 200);
    const [result] = expectStatus(await api.operations([{ op: 'update', ...renaming }]), 200)[
      'atomic:results'
    ];
    expect([included[0].meta, result.data.meta]).to.eql([{ editable: true }, { editable: true }]);
  });

  it('can query the database, as a computed attribute can, with more requests than connections', async () => {
    const knex = db.adopt(connect(db.url, { poolSize: 2, acquireTimeout: 3000, driver }));
    const tags = async () => (await knex('tags')).length;
    const api = await serve(
      { articles: { meta: async () => ({ tags: await tags() }) }, people: { computed: { tags } } },
      { knex },
    );
    for (const path of ['/articles/1', '/people/1']) {
      for (const reply of await Promise.all(Array.from({ length: 12 }, () => api.get(path)))) {
        const { data } = expectStatus(reply, 200);
        expect({ ...data.attributes, ...data.meta }).to.include({ tags: 3 });
      }
    }
  });

  it("of the API is in every document, beside the API's own members", async () => {
    const api = await serve(
      {},
      { meta: async (ctx) => ({ tenant: ctx.state.tenant, total: 'many' }) },
    );
    const contract = await Contract.of(api);
    expect(expectStatus(await api.get('/tags'), 200).meta).to.eql({ tenant: 'ours', total: 3 });
    for (const reply of [
      await api.get('/'),
      await api.get('/tags/1/relationships/articles'),
      await api.patch('/articles/1', renaming),
      await api.operations([{ op: 'update', ...renaming }]),
      await contract.call(404, 'get', '/tags/{id}', { id: '77' }),
    ])
      expect(reply.body.meta, reply.text).to.include({ tenant: 'ours' });
  });

  it('undoes a write whose answer it spoils', async () => {
    for (const api of [
      await serve({ articles: { meta: () => 'text' } }),
      await serve({}, { meta: () => [] }),
    ]) {
      expectError(await api.patch('/articles/1', renaming), 500);
      expect(api.errors[0].message).to.include('must return an object');
    }
    expect((await row('articles', 1)).name).to.equal('One');
  });
});
