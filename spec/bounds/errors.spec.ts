import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  type Reply,
  resourceDocument,
  toMany,
  useApi,
  useDatabase,
} from '../support/index.js';
import { archive, createArchive, fillArchive, numberedMembers } from './archive.js';

describe('an error document', () => {
  const db = useDatabase(createArchive, (knex) => fillArchive(knex, 1, {}));
  const api = useApi(db, { resources: archive });
  const withUnknown = (count: number) =>
    resourceDocument('folders', 1, { name: 'New', ...numberedMembers(count) });
  const withLabels = (labels: unknown[]) => resourceDocument('folders', 1, { name: 'New', labels });

  async function expectFirstHundred(reply: Reply, status: number, total: number) {
    const { errors, meta } = expectStatus(reply, status);
    expect(errors).to.have.length(100);
    expect(meta).to.eql(total > 100 ? { omittedErrors: total - 100 } : undefined);
    expect(await db.knex('folders').pluck('name')).to.eql(['All']);
    expect(await db.knex('pins').pluck('docId')).to.eql([1]);
    return errors.map(({ source }) => source.pointer);
  }

  for (const count of [100, 101, 102, 50_000]) {
    it(`holds the first 100 of ${count} unknown attributes, and counts the rest`, async () => {
      const reply = await api.patch('/folders/1', withUnknown(count));
      expect(await expectFirstHundred(reply, 422, count)).to.eql(
        Object.keys(numberedMembers(100)).map((name) => `/data/attributes/${name}`),
      );
    });
  }

  it('counts them in an atomic operation', async () => {
    const reply = await api.operations([{ op: 'update', ...withUnknown(500) }]);
    const [first] = await expectFirstHundred(reply, 422, 500);
    expect(first).to.equal('/atomic:operations/0/data/attributes/a0');
  });

  it('adds up errors of several kinds', async () => {
    const pins = { data: [{ type: 'docs', id: '1', meta: numberedMembers(200) }] };
    const document = resourceDocument(
      'folders',
      1,
      { ...numberedMembers(300), labels: Array(400).fill(0) },
      { ...numberedMembers(500, { data: null }), pins },
    );
    await expectFirstHundred(await api.patch('/folders/1', document), 422, 1400);
  });

  it('counts related resources that are missing', async () => {
    const missing = toMany(
      'docs',
      Array.from({ length: 1000 }, (_, at) => at + 2),
    );
    await expectFirstHundred(await api.patch('/folders/1/relationships/pins', missing), 404, 1000);
  });

  it('has only the first jsonSchema error of a very large value', async () => {
    const labels = Array(10_000).fill('sound');
    const reply = await api.patch('/folders/1', withLabels([...labels, ...labels.map(() => 0)]));
    expectError(reply, 422, { code: 'invalid-value', pointer: '/data/attributes/labels/10000' });
    expect(await db.knex('folders').pluck('name')).to.eql(['All']);

    expectStatus(await api.patch('/folders/1', withLabels(labels)), 200);
    expect(await db.knex('folders').pluck('name')).to.eql(['New']);
    const few = await api.patch('/folders/1', withLabels([0, 0]));
    expect(expectStatus(few, 422).errors).to.have.length(2);
  });
});
