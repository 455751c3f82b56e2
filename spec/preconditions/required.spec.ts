import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import {
  Badge,
  createTables,
  linkedRows,
  Person,
  Project,
} from '../link-options/support/agency.js';
import { watchChanges } from '../link-options/support/changes.js';
import {
  expectError,
  expectStatus,
  resourceDocument,
  toMany,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';

const following = '/people/4/relationships/following';

describe('requireIfMatch', () => {
  const db = useDatabase(createTables, linkedRows);
  const api = useApi(db, {
    requireIfMatch: true,
    resources: [Person, resource(Badge, { requireIfMatch: false })],
  });
  const changes = watchChanges(db);

  for (const [method, op, href, document] of [
    ['PATCH', 'update', '/people/4', resourceDocument('people', 4, { name: 'Ada' })],
    ['DELETE', 'remove', '/people/4', undefined],
    ['POST', 'add', following, toMany('people', [1])],
    ['PATCH', 'update', following, toMany('people', [1])],
    ['DELETE', 'remove', following, toMany('people', [1])],
  ] as const) {
    it(`makes ${method} ${href} a 428 without a tag, as an atomic operation too`, async () => {
      const code = 'precondition-required';
      expectError(await api.request(method, href, document), 428, { code, header: 'If-Match' });
      const reply = await api.operations([
        { op: 'remove', href: '/badges/3' },
        { op, href, ...document },
      ]);
      const { detail } = expectError(reply, 428, { code, pointer: '/atomic:operations/1' });
      expect(detail).to.include('meta.ifMatch');
      expect(await changes()).to.eql([]);

      const tag = (await api.get(href)).headers.get('etag')!;
      expect((await api.request(method, href, document, { 'if-match': tag })).status).to.be.below(
        300,
      );
    });
  }

  it('asks nothing of a create, or of a resource created in the same request', async () => {
    const ada = { type: 'people', lid: 'a' };
    const reply = await api.operations([
      { op: 'add', data: { ...ada, attributes: { name: 'Ada' } } },
      { op: 'add', ref: { ...ada, relationship: 'following' }, ...toMany('people', [1]) },
    ]);
    expectStatus(reply, 200);
    expect(await changes()).to.eql(['+ Ada', '+ Ada.following people1']);
  });

  it('can be lifted from one resource', async () => {
    expectStatus(await api.delete('/badges/3'), 204);
  });

  it('can be set on one resource', () =>
    withApi(
      db,
      { resources: [Person, resource(Project, { requireIfMatch: true })] },
      async (it) => {
        expectError(await it.delete('/projects/3'), 428);
        expectStatus(await it.delete('/people/4'), 204);
      },
    ));
});
