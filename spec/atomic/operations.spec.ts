import { expect } from 'chai';
import { resources } from '../link-options/support/agency.js';
import { resourcesWith, useAgency } from '../link-options/support/use-agency.js';
import {
  errorPointers,
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
  withApi,
} from '../support/index.js';

const at = (path: string | number) => `/atomic:operations/${path}`;
const add = (type: string, lid: string, relationships?: object) => ({
  op: 'add',
  data: { type, lid, attributes: { name: lid }, relationships },
});
const rename = (name: string) => ({ op: 'update', ...resourceDocument('people', 4, { name }) });

describe('atomic operations', () => {
  const { db, api, changes } = useAgency();
  const resultsOf = async (operations: unknown[]) =>
    expectStatus(await api.operations(operations), 200)['atomic:results'];

  it('add, update and remove resources, with a result for each', async () => {
    const reply = await api.operations([
      add('people', 'Ada'),
      rename('Bo'),
      { op: 'remove', ref: { type: 'badges', id: '3' } },
    ]);
    const body = expectStatus(reply, 200);
    expect(reply.headers.get('content-type')).to.include('ext="https://jsonapi.org/ext/atomic"');
    expect(body).not.to.have.any.keys('data', 'included', 'errors');
    const [created, updated, removed] = body['atomic:results'];
    expect(created.data).to.eql((await api.get(created.data.links.self)).body.data);
    expect(updated.data).to.deep.include({ id: '4', attributes: { name: 'Bo' } });
    expect(removed).to.eql({});
    expect(await changes()).to.have.members(['+ Ada', '+ Bo', '- people4', '- badges3']);
  });

  for (const [name, target] of Object.entries({
    ref: (type, id, relationship) => ({ ref: { type, id, relationship } }),
    href: (type, id, name) => ({ href: `/${type}/${id}/relationships/${name}` }),
  })) {
    it(`change relationships by ${name}, and answer 204 when no result has data`, async () => {
      const reply = await api.operations([
        { op: 'add', ...target('people', '4', 'following'), ...toMany('people', [1, 2]) },
        { op: 'remove', ...target('people', '4', 'following'), ...toMany('people', [1]) },
        { op: 'update', ...target('people', '3', 'following'), ...toMany('people', []) },
        { op: 'update', ...target('projects', '3', 'lead'), ...toOne('people', 4) },
        { op: 'update', ...target('projects', '1', 'lead'), data: null },
      ]);
      expect([reply.status, reply.text]).to.eql([204, '']);
      expect(await changes()).to.have.members([
        '+ people4.following people2',
        '- people3.following people1',
        '+ people4.led projects3',
        '- people1.led projects1',
      ]);
    });
  }

  it('take an href to a collection, a resource or a related URL', async () => {
    await resultsOf([
      { ...add('people', 'Ada'), href: '/people' },
      { ...add('tasks', 'Plan'), href: `${api.url}/projects/3/tasks` },
      { ...rename('Bo'), href: 'people/4' },
      { op: 'remove', href: '/badges/3' },
    ]);
    expect(await changes()).to.have.members([
      '+ Ada',
      '+ Plan',
      '+ projects3.tasks[0] Plan',
      '+ Bo',
      '- people4',
      '- badges3',
    ]);
  });

  it('take an href with or without the prefix', () =>
    withApi(db, { resources, prefix: '/v1' }, async (server) => {
      server.url += '/v1';
      const hrefs = ['/v1/badges/1', '/badges/2', 'badges/3'];
      expectStatus(await server.operations(hrefs.map((href) => ({ op: 'remove', href }))), 204);
      expect(await db.knex('badges')).to.eql([]);
    }));

  it('run in order, and each result is of its own moment', async () => {
    const results = await resultsOf([rename('Ada'), rename('Bo'), add('people', 'Ada')]);
    expect(results.map(({ data }) => data.attributes.name)).to.eql(['Ada', 'Bo', 'Ada']);
  });

  describe('with local ids', () => {
    const [ada, plan] = [
      { type: 'people', lid: 'Ada' },
      { type: 'tasks', lid: 'Plan' },
    ];

    it('take one wherever an id can stand', async () => {
      await resultsOf([
        add('people', 'Ada'),
        add('tasks', 'Plan', { assignee: { data: ada } }),
        add('projects', 'Moon', { members: { data: [{ ...ada, meta: { role: 'chair' } }] } }),
        { op: 'update', ref: plan, data: { ...plan, relationships: { reviewer: { data: ada } } } },
        { op: 'update', data: { ...ada, relationships: { following: { data: [ada] } } } },
        { op: 'add', ref: { ...ada, relationship: 'followers' }, ...toMany('people', [4]) },
        { op: 'remove', ref: { ...ada, relationship: 'following' }, data: [ada] },
        { op: 'update', ref: { type: 'tasks', id: '5', relationship: 'parent' }, data: plan },
        add('badges', 'Gone'),
        { op: 'remove', ref: { type: 'badges', lid: 'Gone' } },
      ]);
      expect(await changes()).to.have.members([
        '+ Ada',
        '+ Plan',
        '+ Moon',
        '+ Ada.assigned Plan',
        '+ Moon.members[0] Ada as chair',
        '+ Ada.reviewing Plan',
        '+ people4.following Ada',
        '+ Plan.subtasks tasks5',
      ]);
    });

    it('keep those of different types apart', async () => {
      const [person, badge] = await resultsOf([
        add('people', 'Ada'),
        add('badges', 'Ada', { holder: { data: ada } }),
      ]);
      expect(badge.data.relationships.holder.data.id).to.equal(person.data.id);
    });

    it('let a new resource refer to itself', async () => {
      await resultsOf([add('people', 'Ada', { following: { data: [ada] } })]);
      expect(await changes()).to.have.members(['+ Ada', '+ Ada.following Ada']);
    });

    it('take one beside an id that the client chose', () =>
      withApi(db, { resources: resourcesWith({ Person: { clientIds: true } }) }, async (it) => {
        const created = { op: 'add', data: { ...ada, id: '70', attributes: { name: 'Ada' } } };
        const update = { op: 'update', ref: ada, data: { ...ada, attributes: { name: 'Bo' } } };
        expectStatus(await it.operations([created, update]), 200);
        expect(await db.knex('people').where({ id: 70 }).pluck('name')).to.eql(['Bo']);
      }));

    for (const [name, pointer, operations] of [
      ['unknown', '0/ref/lid', [{ op: 'remove', ref: ada }]],
      ['repeated', '1/data/lid', [add('people', 'Ada'), add('people', 'Ada')]],
      [
        'used too early',
        '0/data/relationships/assignee/data/lid',
        [add('tasks', 'Plan', { assignee: { data: ada } }), add('people', 'Ada')],
      ],
      [
        'of another type',
        '1/ref/lid',
        [add('people', 'Ada'), { op: 'remove', ref: { ...ada, type: 'tasks' } }],
      ],
    ] as const) {
      it(`refuse one that is ${name}, before any statement`, async () => {
        const statements = await api.statements(async () => {
          const expected = { code: 'invalid-lid', pointer: at(pointer) };
          expectError(await api.operations([...operations]), 400, expected);
        });
        expect(statements).to.eql([]);
      });
    }

    it('do not find one whose resource was removed', async () => {
      const remove = { op: 'remove', ref: ada };
      const reply = await api.operations([add('people', 'Ada'), remove, remove]);
      expectError(reply, 404, { pointer: at('2/ref') });
    });
  });

  describe('roll back and point at the operation that fails:', () => {
    const link = (op: string, path: string, linkage: object) => {
      const [type, id, relationship] = path.split('/');
      return { op, ref: { type, id, relationship }, ...linkage };
    };
    const remove = (type: string, id: string) => ({ op: 'remove', ref: { type, id } });

    for (const [status, code, pointer, operation] of [
      [404, 'resource-not-found', '/ref', remove('people', '99')],
      [404, 'resource-not-found', '/href', { op: 'remove', href: '/people/01' }],
      [
        404,
        'related-not-found',
        '/data/1',
        link('add', 'people/4/following', toMany('people', [1, 99])),
      ],
      [409, 'not-unique', '/data/attributes/name', add('people', 'people1')],
      [409, 'cycle', '/data', link('update', 'tasks/1/parent', toOne('tasks', 3))],
      [409, 'already-linked', '/data', link('update', 'steps/1/task', toOne('tasks', 2))],
      [403, 'link-required', '/data/0', link('remove', 'people/2/written', toMany('steps', [1]))],
      [422, 'required', '/data', { op: 'add', data: { type: 'people' } }],
      [422, 'invalid-value', '/data/attributes/name', rename('x'.repeat(41))],
    ] as const) {
      it(`${status} ${code} at 2${pointer}`, async () => {
        const reply = await api.operations([
          add('badges', 'New'),
          link('update', 'people/1/following', toMany('people', [4])),
          operation,
          rename('Never'),
        ]);
        expectError(reply, status, { code, pointer: at(`2${pointer}`) });
        expect(await changes()).to.eql([]);
      });
    }

    it('a problem that has no place of its own', async () => {
      const reply = await api.operations([rename('Ada'), remove('people', '1')]);
      expect(errorPointers(reply, 409)).to.eql([at(1), at(1)]);
    });

    it('every problem of that operation at once', async () => {
      const reply = await api.operations([rename('Ada'), add('steps', 'Lone')]);
      expect(errorPointers(reply, 422)).to.eql([at('1/data'), at('1/data')]);
    });
  });

  it('take 1,000 operations, and no more', async () => {
    const list = Array.from({ length: 1000 }, (_, index) => add('people', `new${index}`));
    const expected = { code: 'limit-exceeded', pointer: '/atomic:operations' };
    expectError(await api.operations([...list, rename('Ada')]), 400, expected);
    const results = await resultsOf(list);
    expect(new Set(ids(results.map(({ data }) => data))).size).to.equal(1000);
    expect(await db.knex('people')).to.have.length(1004);
  }).timeout(120_000);

  it('take as many as the limit says', () =>
    withApi(db, { resources, limits: { operations: 2 } }, async (server) => {
      expectStatus(await server.operations(['a', 'b'].map(rename)), 200);
      expectError(await server.operations(['a', 'b', 'c'].map(rename)), 400);
    }));
});
