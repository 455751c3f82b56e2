import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import type { Context } from 'koa';
import { ApiError, resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { archive, createArchive, Doc, fillArchive, Folder } from './archive.js';

const TOO_LARGE = { code: 'response-too-large' };

function liveHeap() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed;
}

describe('limits.responseBytes', () => {
  const body = 'x'.repeat(10_000);
  const db = useDatabase(createArchive, (knex) => fillArchive(knex, 20, { body }, body));
  const limits = { responseBytes: 100_000 };
  const api = useApi(db, { resources: archive, limits });
  const limitedTo = (responseBytes: number) => ({
    resources: archive,
    baseUrl: 'http://archive.test',
    limits: { responseBytes },
  });
  const retitle = (id: number) => ({
    op: 'update',
    ...resourceDocument('docs', id, { title: 'New' }),
  });
  const retitled = () => db.knex('docs').where('title', 'New').pluck('id');

  const reads = {
    '/docs?': 'page[size]=5',
    '/docs?page[after]=': 'fields[docs]=title',
    '/folders/1/docs?': 'fields[docs]=title',
    '/folders/1/relationships/pins?': 'page[size]=5',
    '/folders/1/relationships/docs?include=docs': 'fields[docs]=title',
    '/folders?include=docs': 'page[docs][size]=5',
    '/folders/1?include=pins&fields[docs]=title': 'page[pins][size]=5',
    '/docs/1?include=folder.docs': 'fields[docs]=title',
  };
  for (const [url, remedy] of Object.entries(reads)) {
    it(`refuses ${url}, and serves it with ${remedy}`, async () => {
      const { detail } = expectError(await api.get(url), 400, TOO_LARGE);
      expect(detail).to.include('100000 bytes').and.include('page[size]').and.include('fields[');
      expectStatus(await api.get(`${url}&${remedy}`), 200);
    });
  }

  it('reads no includes once the primary data is too large', async () => {
    const statements = await api.statements(async () =>
      expectError(await api.get('/docs?include=folder'), 400, TOO_LARGE),
    );
    expect(statements.filter((it) => it.startsWith('select'))).to.have.length(1);
  });

  it('costs a read within the limit no statement', async () => {
    expect(await api.statements(() => api.get('/docs?page[size]=8'))).to.have.length(1);
  });

  const sends = {
    'a page': (client) => client.get('/docs?fields[docs]=title'),
    'atomic results': (client) => client.operations([retitle(1), retitle(2)]),
  };
  for (const [what, send] of Object.entries(sends)) {
    it(`holds ${what} to the byte`, async () => {
      const { length } = (await withApi(db, limitedTo(1e6), send)).text;
      expectStatus(await withApi(db, limitedTo(length), send), 200);
      expectError(await withApi(db, limitedTo(length - 1), send), 400, TOO_LARGE);
    });
  }

  it('serves the other fields of a row that is too large by itself', () =>
    withApi(db, limitedTo(5000), async (small) => {
      expectError(await small.get('/docs/1'), 400, TOO_LARGE);
      const { data } = expectStatus(await small.get('/docs/1?fields[docs]=title'), 200);
      expect(data.attributes).to.eql({ title: 'Doc 1' });
    }));

  it('counts JSON by the memory that it takes', async () => {
    await db
      .knex('docs')
      .update({ content: JSON.stringify(Array.from({ length: 100 }, () => ({}))) });
    expectError(await api.get('/docs?fields[docs]=content'), 400, TOO_LARGE);
    await db.knex('docs').update({ content: JSON.stringify('{},"'.repeat(100)) });
    expectStatus(await api.get('/docs?fields[docs]=content'), 200);
  });

  it('undoes a write whose answer is too large, and tells no hook of it', () => {
    const committed: unknown[] = [];
    const resources = [resource(Doc, { afterCommit: ({ id }) => committed.push(id) }), Folder];
    return withApi(db, { resources, limits }, async (hooked) => {
      const document = resourceDocument('docs', 1, { title: 'New', body: body.repeat(11) });
      expectError(await hooked.patch('/docs/1', document), 400, TOO_LARGE);
      expectError(await hooked.patch('/docs/1?include=folder.docs', retitle(1)), 400, TOO_LARGE);
      expect([await retitled(), committed]).to.eql([[], []]);
      expectStatus(await hooked.patch('/docs/1?fields[docs]=title', document), 200);
      expect([await retitled(), committed]).to.eql([[1], ['1']]);
    });
  });

  it('stops atomic operations at the first whose result does not fit, and undoes all', async () => {
    const operations = Array.from({ length: 20 }, (_, at) => retitle(at + 1));
    const statements = await api.statements(async () => {
      const reply = await api.operations(operations);
      const { detail } = expectError(reply, 400, { ...TOO_LARGE, pointer: '/atomic:operations/9' });
      expect(detail).to.include('Nothing was changed');
    });
    expect(statements.filter((it) => it.startsWith('update'))).to.have.length(10);
    expect(await retitled()).to.eql([]);
  });

  it('holds for api.run', async () => {
    const operations = Array(20).fill(retitle(1));
    const error = await api.api.run(operations, {} as Context).catch((thrown) => thrown);
    expect(error).to.be.instanceOf(ApiError);
    expect(error.problems[0]).to.include(TOO_LARGE);
    expect(await retitled()).to.eql([]);
  });
});

describe('rows of megabytes', () => {
  const body = `€${'x'.repeat(3_000_000)}`;
  const db = useDatabase(async (knex) => {
    await createArchive(knex);
    await fillArchive(knex, 6, { body }, body);
  });
  const api = useApi(db, { resources: archive });

  it('come whole and in order', async () => {
    const { data, meta } = expectStatus(await api.get('/docs?sort=-id&filter[id][gt]=2'), 200);
    expect([ids(data), meta.total]).to.eql([['6', '5', '4', '3'], 4]);
    expect(data.every(({ attributes }) => attributes.body === body)).to.equal(true);
  });

  it('leave the connection fit for use when they are refused', () =>
    withApi(db, { resources: archive, limits: { responseBytes: 4e6 } }, async (small) => {
      expectError(await small.get('/docs'), 400, TOO_LARGE);
      await db.knex('docs').where('id', 1).update({ title: 'Later' });
      const { data } = expectStatus(await small.get('/docs?fields[docs]=title'), 200);
      expect(data[0].attributes.title).to.equal('Later');
    }));

  for (const [responseBytes, status] of [
    [15e6, 400],
    [30e6, 200],
  ] as const) {
    it(`are let go of after a ${status}`, () =>
      withApi(db, { resources: archive, limits: { responseBytes } }, async (server) => {
        await server.get('/folders');
        const before = liveHeap();
        expectStatus(await server.request('HEAD', '/docs?fields[docs]=body'), status);
        expect(liveHeap() - before).to.be.below(15e6);
      }));
  }

  it('give a relationship one state, however it is paged', async () => {
    const stateAt = async (url: string) => (await api.get(url)).headers.get('etag')!.split('.')[0];
    const url = '/folders/1/relationships/pins';
    expect(await stateAt(`${url}?page[size]=1`)).to.equal(await stateAt(url));
  });
});
