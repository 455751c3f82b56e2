import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import { Badge, resources } from '../link-options/support/agency.js';
import { useAgency } from '../link-options/support/use-agency.js';
import {
  expectError,
  expectStatus,
  mediaType,
  resourceDocument,
  withApi,
} from '../support/index.js';

const atomicType = `${mediaType};ext="https://jsonapi.org/ext/atomic"`;
const person = { type: 'people', id: '4' };
const removal = { op: 'remove', ref: person };

describe('an atomic request', () => {
  const { db, api } = useAgency();
  const post = (body: unknown, path = '/operations', type = atomicType) =>
    api.post(path, body, { 'content-type': type });
  const valid = { 'atomic:operations': [removal] };

  it('is refused without the extension, and told which header to send', async () => {
    const { detail } = expectError(await post(valid, '/operations', mediaType), 415);
    expect(detail).to.include('https://jsonapi.org/ext/atomic');
  });

  it('is refused at any other URL', async () => {
    expect(expectError(await post(valid, '/people'), 415).detail).to.include('/operations');
  });

  it('must be a POST', async () => {
    const reply = await api.get('/operations');
    expectError(reply, 405);
    expect(reply.headers.get('allow')).to.equal('POST, OPTIONS');
  });

  it('takes no query and no If-Match header', async () => {
    expectError(await post(valid, '/operations?include=badge'), 400, { parameter: 'include' });
    expectError(await api.operations([removal], { 'if-match': '*' }), 400, { header: 'If-Match' });
  });

  it('is refused by a read-only API', () =>
    withApi(db, { resources, readOnly: true }, async (server) => {
      expectError(await server.operations([removal]), 403, { code: 'read-only' });
    }));

  it('shares its URL with a type named operations', () =>
    withApi(db, { resources: [resource(Badge, { type: 'operations' })] }, async (server) => {
      const named = (name: string) => resourceDocument('operations', undefined, { name });
      expectStatus(await server.post('/operations', named('plain')), 201);
      expectStatus(await server.operations([{ op: 'add', ...named('atomic') }]), 200);
      const { data } = expectStatus(await server.get('/operations?filter[id][gt]=3'), 200);
      expect(data.map(({ attributes }) => attributes.name)).to.eql(['plain', 'atomic']);
    }));

  for (const [name, pointer, body] of [
    ['is an array', '', [removal]],
    ['has no operations', '', {}],
    ['has an empty list', '/atomic:operations', { 'atomic:operations': [] }],
    ['has no list', '/atomic:operations', { 'atomic:operations': removal }],
    ['has data', '/data', { ...valid, data: null }],
    ['has included', '/included', { ...valid, included: [] }],
    ['has results', '/atomic:results', { ...valid, 'atomic:results': [] }],
  ] as const) {
    it(`is a 400 if its document ${name}`, async () => {
      expectError(await post(body), 400, { code: 'invalid-document', pointer });
    });
  }

  const following = { ...person, relationship: 'following' };
  for (const [name, status, pointer, operation] of [
    ['is no object', 400, '', null],
    ['has no op', 400, '', { ref: person }],
    ['has an unknown op', 400, '/op', { op: 'constructor', ref: person }],
    ['has both ref and href', 400, '', { ...removal, href: '/people/4' }],
    ['removes with no target', 400, '', { op: 'remove', data: person }],
    ['adds to a resource', 400, '', { op: 'add', ref: person, data: person }],
    ['updates a collection', 400, '', { op: 'update', href: '/people', data: person }],
    ['has no data', 400, '', { op: 'add' }],
    ['has no linkage', 400, '', { op: 'remove', ref: following }],
    ['has one identifier for a to-many', 400, '/data', { op: 'add', ref: following, data: person }],
    ['has a ref that is no object', 400, '/ref', { op: 'remove', ref: 'people/4' }],
    ['has a ref with no type', 400, '/ref', { op: 'remove', ref: { id: '4' } }],
    ['has a ref with no id', 400, '/ref', { op: 'remove', ref: { type: 'people' } }],
    ['has a list as an id', 400, '/ref/id', { op: 'remove', ref: { ...person, id: ['4'] } }],
    ['has a numeric lid', 400, '/ref/lid', { op: 'remove', ref: { type: 'people', lid: 4 } }],
    [
      'names no relationship',
      400,
      '/ref/relationship',
      { op: 'remove', ref: { ...person, relationship: null } },
    ],
    ['has an href that is no string', 400, '/href', { op: 'remove', href: 4 }],
    ['has an href with a query', 400, '/href', { op: 'remove', href: '/people/4?a=b' }],
    ['has an href of another origin', 400, '/href', { op: 'remove', href: 'urn:people:4' }],
    ['has a meta that is no object', 400, '/meta', { ...removal, meta: 'x' }],
    ['has an unknown type', 404, '/ref/type', { op: 'remove', ref: { ...person, type: 'peple' } }],
    [
      'has an unknown relationship',
      404,
      '/ref/relationship',
      { op: 'remove', ref: { ...person, relationship: 'x' } },
    ],
    ['has an href to nowhere', 404, '/href', { op: 'remove', href: '/people/4/a/b/c' }],
    ['adds to a to-one', 403, '', { op: 'add', ref: { ...person, relationship: 'led' }, data: [] }],
    [
      'has data of another type',
      409,
      '/data/type',
      { op: 'update', ref: person, data: { ...person, type: 'tasks' } },
    ],
    [
      'has data of another id',
      409,
      '/data/id',
      { op: 'update', ref: person, data: { ...person, id: '3' } },
    ],
  ] as const) {
    it(`is a ${status}, before any statement, if an operation ${name}`, async () => {
      const statements = await api.statements(async () => {
        const expected = { pointer: `/atomic:operations/1${pointer}` };
        expectError(await api.operations([removal, operation]), status, expected);
      });
      expect(statements).to.eql([]);
    });
  }
});
