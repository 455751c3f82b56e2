import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { ApiError } from '../../lib/index.js';
import { asAdmin, isAdmin, scoped, useBlog } from '../access/blog.js';
import { Contract } from '../openapi/contract.js';
import {
  errorPointers,
  expectError,
  expectStatus,
  ids,
  mediaType,
  resourceDocument,
  useDemo,
} from '../support/index.js';

const rename = ({ record, input, transaction }) =>
  record.$query(transaction).patch({ name: input.name ?? 'Renamed' });
const input = {
  type: 'object',
  properties: {
    name: { type: 'string', minLength: 2, default: 'Usual' },
    at: { type: 'string', format: 'date' },
    why: { type: 'string' },
  },
  required: ['why'],
  additionalProperties: false,
};

describe('actions', () => {
  const { db, serve, row, stored } = useBlog();
  const serveWith = (actions: object, more = {}, api = {}) =>
    serve(scoped({ articles: { actions, ...more } }), api);
  const nameOf = async (id = 1) => (await row('articles', id)).name;

  it('need no body, and answer with the resource as a GET would', async () => {
    const api = await serveWith({ rename });
    const reply = await api.post('/articles/1/rename?include=tags');
    const { data, included } = expectStatus(reply, 200);
    expect([data.attributes.name, ids(included), await nameOf()]).to.eql([
      'Renamed',
      ['1'],
      'Renamed',
    ]);
    expect(reply.headers.get('location')).to.equal(null);
    expect(reply.headers.get('etag')).to.equal(
      (await api.get('/articles/1?include=tags')).headers.get('etag'),
    );
  });

  it('find only the rows that the caller can see', async () => {
    const api = await serveWith({ rename });
    for (const id of [9, 77, 'x'])
      expectError(await api.post(`/articles/${id}/rename`), 404, { code: 'resource-not-found' });
    expect(await nameOf(9)).to.equal('Nine');
  });

  it('ask the update rule, or their own', async () => {
    const update = ({ operation, record }) => operation === 'update' && record.id === 2;
    const api = await serveWith(
      { rename, force: { run: rename, access: (_, ctx) => isAdmin(ctx) } },
      { access: { update } },
    );
    expectError(await api.post('/articles/1/rename'), 403, { code: 'forbidden' });
    expectError(await api.post('/articles/2/force'), 403, { code: 'forbidden' });
    expect([await nameOf(1), await nameOf(2)]).to.eql(['One', 'Two']);
    expectStatus(await api.post('/articles/2/rename'), 200);
    expectStatus(await api.post('/articles/1/force', undefined, asAdmin), 200);
  });

  it('are refused by a closed or read-only API, but not by "allow"', async () => {
    const closed = await serveWith({ rename }, {}, { defaultAccess: 'deny' });
    expectError(await closed.post('/articles/1/rename'), 403, { code: 'forbidden' });
    const frozen = await serveWith({ rename }, {}, { readOnly: true });
    expectError(await frozen.post('/articles/1/rename'), 403, { code: 'read-only' });
    expect(frozen.api.openapi().paths).to.not.have.property('/articles/{id}/rename');
    expect(await nameOf()).to.equal('One');
    expectStatus(
      await (await serveWith({ rename }, { allow: [] })).post('/articles/1/rename'),
      200,
    );
  });

  it('honour If-Match', async () => {
    const api = await serveWith({ rename }, { requireIfMatch: true });
    const headers = { 'if-match': (await api.get('/articles/1')).headers.get('etag')! };
    expectError(await api.post('/articles/1/rename'), 428);
    expectStatus(await api.post('/articles/1/rename', undefined, headers), 200);
    expectError(await api.post('/articles/1/rename', { meta: { name: 'Late' } }, headers), 412);
    expect(await nameOf()).to.equal('Renamed');
  });

  it('hold the row, so that none works on what another has changed', async () => {
    const grow = async ({ record, transaction }) => {
      await sleep(5);
      await record.$query(transaction).patch({ name: `${record.name}!` });
    };
    const api = await serveWith({ grow });
    for (const reply of await Promise.all([1, 2, 3, 4, 5].map(() => api.post('/articles/1/grow'))))
      expectStatus(reply, 200);
    expect(await nameOf()).to.equal('One!!!!!');
  });

  it('check their input, and fill in its defaults', async () => {
    const api = await serveWith({ rename: { run: rename, input } });
    const reply = await api.post('/articles/1/rename', {
      meta: { name: 'x', at: 'soon', extra: 1 },
    });
    expect(errorPointers(reply, 422)).to.eql(['/meta', '/meta/at', '/meta/extra', '/meta/name']);
    expectError(await api.post('/articles/1/rename'), 422, { code: 'required' });
    expect(await nameOf()).to.equal('One');
    expectStatus(await api.post('/articles/1/rename', { meta: { why: 'So' } }), 200);
    expect(await nameOf()).to.equal('Usual');
  });

  it('tell nothing of the input to a caller whom they refuse', async () => {
    const access = ({ input }, ctx) => isAdmin(ctx) && input.why.length > 1;
    const api = await serveWith({ rename: { run: rename, input, access } });
    expectError(await api.post('/articles/1/rename'), 403);
    expectError(await api.post('/articles/1/rename', undefined, asAdmin), 422);
  });

  it('refuse input that stands anywhere but in meta', async () => {
    const api = await serveWith({ rename });
    for (const body of [
      { name: 'Lost' },
      resourceDocument('articles', 1, { name: 'Lost' }),
      { meta: [] },
      '[]',
    ])
      expectError(await api.post('/articles/1/rename', body), 400, { code: 'invalid-document' });
    expectError(
      await api.post('/articles/1/rename', { meta: {} }, { 'content-type': 'application/json' }),
      415,
    );
    expect(await nameOf()).to.equal('One');
  });

  it('cannot be set off by a page of another site', async () => {
    const api = await serveWith({ rename }, {}, { cors: 'https://ours.example' });
    const from = (origin: string) => api.with({ origin, 'sec-fetch-site': 'cross-site' });
    expectError(await from('https://other.example').post('/articles/1/rename'), 415);
    for (const origin of ['http://other.example', 'null'])
      expectError(await api.with({ origin }).post('/articles/1/rename'), 415);
    expect(await nameOf()).to.equal('One');
    expectStatus(await api.with({ origin: api.url }).post('/articles/1/rename'), 200);
    expectStatus(await from('https://ours.example').post('/articles/1/rename'), 200);
    // With this header, the browser has asked first.
    expectStatus(
      await from('https://other.example').post('/articles/1/rename', undefined, {
        'content-type': mediaType,
      }),
      200,
    );
  });

  it('are undone by any error', async () => {
    const failing = (fail) => async (call) => {
      await rename(call);
      await fail(call);
    };
    const api = await serveWith({
      refuse: failing(() =>
        Promise.reject(new ApiError({ status: 409, code: 'too-late', detail: 'Too late.' })),
      ),
      crash: failing(() => JSON.parse('private')),
      repeat: failing(({ transaction }) => transaction('tags').insert({ id: 1 })),
    });
    const before = await stored();
    expectError(await api.post('/articles/1/refuse'), 409, { code: 'too-late' });
    expect(expectError(await api.post('/articles/1/crash'), 500).detail).to.not.include('private');
    expectError(await api.post('/articles/1/repeat'), 409, { code: 'not-unique' });
    expect(await stored()).to.eql(before);
  });

  for (const end of ['commit', 'rollback']) {
    it(`cannot split a request with a ${end} of their own`, async () => {
      const api = await serveWith({ rename, end: ({ transaction }) => transaction[end]() });
      const paths = ['1/rename', '1/end', '2/rename'];
      const operations = paths.map((path) => ({
        op: 'update' as const,
        href: `/articles/${path}`,
      }));
      expectError(await api.operations(operations), 500);
      expect(api.errors.pop()!.message).to.include('Linkage ends the transaction');
      const failed = await api.knex.transaction((transaction) =>
        api.api.run(operations, { state: { tenant: 'ours' } }, { transaction }).catch(String),
      );
      expect(failed).to.include('Linkage ends the transaction');
      expect([await nameOf(1), await nameOf(2)]).to.eql(['One', 'Two']);
    });
  }

  it('keep their own error if they roll back before they throw it', async () => {
    const refuse = async (call, ctx) => {
      await rename(call);
      await call.transaction.rollback();
      ctx.throw(409);
    };
    expectError(await (await serveWith({ refuse })).post('/articles/1/refuse'), 409);
    expect(await nameOf()).to.equal('One');
  });

  it('take along the queries that are not given the transaction', async () => {
    const api = await serveWith({
      async retag({ record, input }, ctx) {
        await record.$query(api.knex).patch({ name: 'Retagged' });
        await api.api.run(
          [
            {
              op: 'update',
              href: '/articles/2/relationships/tags',
              data: [{ type: 'tags', id: '2' }],
            },
          ],
          ctx,
        );
        const { data } = await api.api.read<any>('/articles/2/tags', ctx);
        ctx.assert(data.length === input.count, 409);
      },
    });
    const before = await stored();
    expectError(await api.post('/articles/2/retag', { meta: { count: 0 } }), 409);
    expect(await stored()).to.eql(before);
    expectStatus(await api.post('/articles/2/retag', { meta: { count: 1 } }), 200);
    expect([
      await nameOf(2),
      await db.knex('taggings').where({ articleId: 2 }).pluck('tagId'),
    ]).to.eql(['Retagged', [2]]);
  });

  it('answer 204 once the record is gone or hidden', async () => {
    const api = await serveWith({
      giveAway: ({ record, transaction }) => record.$query(transaction).patch({ tenant: 'theirs' }),
      burn: ({ record, transaction }) => record.$query(transaction).delete(),
    });
    expectStatus(await api.post('/articles/1/give-away'), 204);
    expectStatus(await api.post('/articles/3/burn'), 204);
    expect([(await row('articles', 1)).tenant, await row('articles', 3)]).to.eql([
      'theirs',
      undefined,
    ]);
  });

  it('can write through the rules and hooks, with api.run', async () => {
    const told = [];
    const tag = ({ record, transaction }, ctx) =>
      api.api.run(
        [
          {
            op: 'add',
            href: `/articles/${record.id}/relationships/tags`,
            data: [{ type: 'tags', id: '2' }],
          },
        ],
        ctx,
        { transaction },
      );
    const api = await serveWith(
      { tag },
      { afterCommit: ({ relationships }) => told.push(relationships) },
    );
    expect(ids(expectStatus(await api.post('/articles/2/tag?include=tags'), 200).included)).to.eql([
      '2',
    ]);
    expect(await db.knex('taggings').where({ articleId: 2 }).pluck('tagId')).to.eql([2]);
    expect(told).to.eql([{ tags: { added: ['2'], removed: [] } }]);
  });

  it('run as atomic operations, all or nothing', async () => {
    const api = await serveWith({ rename: { run: rename, input } });
    const renaming = (id: number, meta: object) => ({
      op: 'update',
      href: `/articles/${id}/rename`,
      meta,
    });
    const first = renaming(1, { name: 'First', why: 'So', ifMatch: '*' });
    expectError(await api.operations([first, renaming(2, { why: 1 })]), 422, {
      pointer: '/atomic:operations/1/meta/why',
    });
    expectError(await api.operations([first, renaming(9, {})]), 404, {
      pointer: '/atomic:operations/1/href',
    });
    expectError(await api.operations([{ ...first, op: 'remove' }]), 400);
    expect(await nameOf()).to.equal('One');
    const results = expectStatus(await api.operations([first]), 200)['atomic:results'];
    expect([results[0].data.attributes.name, await nameOf()]).to.eql(['First', 'First']);
  });

  it('take only POST, and are suggested for a near miss', async () => {
    const api = await serveWith({ rename });
    const reply = await api.get('/articles/1/rename');
    expectError(reply, 405);
    expect(reply.headers.get('allow')).to.equal('POST, OPTIONS');
    expect(expectError(await api.post('/articles/1/renam'), 404).detail).to.include('"rename"');
    const ref = { type: 'articles', id: '1', relationship: 'rename' };
    expect(expectError(await api.operations([{ op: 'update', ref }]), 404).detail).to.include(
      'is an action',
    );
  });

  it('are in OpenAPI', async () => {
    const contract = await Contract.of(await serveWith({ rename: { run: rename, input } }));
    await contract.call(200, 'post', '/articles/{id}/rename', {
      id: '1',
      body: { meta: { why: 'So' } },
    });
    await contract.call(422, 'post', '/articles/{id}/rename', { id: '1' });
    const { schema } =
      contract.document.paths['/articles/{id}/rename'].post.requestBody.content[mediaType];
    expect(contract.problems(schema, { meta: {} })).to.include('why');
  });

  it('stop start-up with every mistake', async () => {
    const outcome = (actions: object) => serveWith(actions).then(() => 'started', String);
    expect(await outcome({ tags: rename, check: { run: rename, input: { typ: 'object' } } }))
      .to.match(/actions\.tags: .*taken/)
      .and.match(/actions\.check\.input: .*typ/);
    expect(await outcome({ a: { input }, b: 1 }))
      .to.match(/actions\.a: .*"run"/)
      .and.match(/actions\.b/);
  });
});

describe("the demo's action", () => {
  const api = useDemo();

  it('publishes a draft, and keeps the time of the first publication', async () => {
    await api.db.knex('articles').where({ id: 1 }).update({ published: false, published_at: null });
    const publish = async () =>
      expectStatus(await api.post('/articles/1/publish'), 200).data.attributes;
    const { published, publishedAt } = await publish();
    expect(published).to.equal(true);
    expect(Date.parse(publishedAt)).to.be.closeTo(Date.now(), 86_400_000);
    expect((await publish()).publishedAt).to.equal(publishedAt);
    expect(
      await api.db.knex('articles').where({ id: 1, published: true }).whereNotNull('published_at'),
    ).to.have.length(1);
  });
});
