import { expect } from 'chai';
import { useAgency } from '../link-options/support/use-agency.js';
import { expectError, expectStatus } from '../support/index.js';

describe('an id beside a lid', () => {
  const { db, api, changes } = useAgency();
  const person = (id?: string, lid?: string) => ({ type: 'people', id, lid });
  const named = (name: string, identity: object) => ({ ...identity, attributes: { name } });
  const add = { op: 'add', data: named('Ada', person(undefined, 'ada')) };
  const both = person('4', 'ada');
  const following = (...data: object[]) => ({
    op: 'add',
    ref: { ...person('3'), relationship: 'following' },
    data,
  });
  const renamed = named('Bo', both);

  for (const [place, pointer, operations] of [
    ['a ref', '1/ref', [add, { op: 'remove', ref: both }]],
    ['a resource', '1/data', [add, { op: 'update', data: renamed }]],
    ['a resource under its id', '1/data', [add, { op: 'update', ref: person('4'), data: renamed }]],
    [
      'a resource under its href',
      '1/data',
      [add, { op: 'update', href: '/people/4', data: renamed }],
    ],
    [
      'a resource under its lid',
      '1/data',
      [add, { op: 'update', ref: person(undefined, 'ada'), data: renamed }],
    ],
    ['an identifier', '1/data/0', [add, following(both)]],
    ['an identifier before the create', '0/data/0', [following(both), add]],
    [
      "the new resource's own linkage",
      '0/data/relationships/following/data/0',
      [{ op: 'add', data: { ...add.data, relationships: { following: { data: [both] } } } }],
    ],
    ['two identifiers', '0/data/1', [following(both, person('2', 'ada'))]],
  ] as const) {
    it(`that names another resource is refused in ${place}`, async () => {
      expectError(await api.operations([...operations]), 400, {
        code: 'invalid-lid',
        pointer: `/atomic:operations/${pointer}/lid`,
      });
      expect(await changes()).to.eql([]);
    });
  }

  it("of the client's own is taken", async () => {
    const operations = [{ op: 'update', ref: both, data: named('people4', both) }, following(both)];
    expectStatus(await api.operations(operations), 200);
    expect(await changes()).to.eql(['+ people3.following people4']);
  });

  it('is taken if the new resource got that id', async () => {
    const { data } = expectStatus(await api.post('/people', { data: named('Bo', person()) }), 201);
    const next = String(Number(data.id) + 1);
    expectStatus(await api.operations([add, following(person(next, 'ada'))]), 200);
    expect(await db.knex('people').where({ id: next }).pluck('name')).to.eql(['Ada']);
    expect(await changes()).to.include('+ people3.following Ada');
  });
});
