import { expect } from 'chai';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { useAgency } from './support/use-agency.js';

// Task 1 is the parent of 2, and 2 of 3. Task 1 is blocked by 2, and 2 by 4.
describe('acyclic', () => {
  const { db, api, changes } = useAgency();
  const url = (id: number, name: string) => `/tasks/${id}/relationships/${name}`;
  const tasks = (...ids: number[]) => toMany('tasks', ids);
  const create = (path: string, relationships: object) =>
    api.post(path, resourceDocument('tasks', undefined, { name: 'new' }, relationships));
  const update = (id: number, relationships: object) =>
    api.patch(`/tasks/${id}`, resourceDocument('tasks', id, {}, relationships));

  for (const [name, send] of Object.entries({
    'a task as its own parent': () => api.patch(url(5, 'parent'), toOne('tasks', 5)),
    'an ancestor as a child': () => api.post(url(3, 'subtasks'), tasks(5, 1)),
    'a descendant as a parent': () => api.patch(url(1, 'parent'), toOne('tasks', 3)),
    'a task that blocks itself': () => api.post(url(5, 'blocking'), tasks(5)),
    'a loop of join rows': () => api.patch(url(4, 'blockers'), tasks(5, 1)),
    'that loop from the other side': () => api.post(url(1, 'blocking'), tasks(4)),
    'a loop through a new resource': () =>
      create('/tasks', { parent: toOne('tasks', 3), subtasks: tasks(1) }),
    'a loop through one created under a parent': () =>
      create('/tasks/4/blockers', { blockers: tasks(1) }),
    'a loop that two relationships of one document make': () =>
      update(5, { parent: toOne('tasks', 4), subtasks: tasks(4) }),
    'a loop that two atomic operations make': () =>
      api.operations([
        { op: 'add', href: url(4, 'blockers'), ...tasks(5) },
        { op: 'add', href: url(5, 'blockers'), ...tasks(1) },
      ]),
  })) {
    it(`refuses ${name}`, async () => {
      expectError(await send(), 409, { code: 'cycle' });
      expect(await changes()).to.eql([]);
    });
  }

  it('allows two paths to one task', async () => {
    expectStatus(await api.post(url(1, 'blockers'), tasks(4)), 204);
    expect(await changes()).to.eql(['+ tasks1.blockers tasks4']);
  });

  it('judges a document by its result, so parent and child can swap', async () => {
    expectStatus(await update(2, { parent: toOne('tasks', 3), subtasks: tasks(1) }), 200);
    expect(await changes()).to.have.members([
      '- tasks1.subtasks tasks2',
      '- tasks2.subtasks tasks3',
      '+ tasks3.subtasks tasks2',
      '+ tasks2.subtasks tasks1',
    ]);
  });

  it('finds a loop of 1,500 links', async () => {
    const chain = Array.from({ length: 1500 }, (_, index) => 100 + index);
    const rows = chain.map((id) => ({ id, name: `new${id}`, parent_id: id > 100 ? id - 1 : null }));
    await db.knex.batchInsert('tasks', rows, 300);
    expectError(await api.patch(url(100, 'parent'), toOne('tasks', 1599)), 409, { code: 'cycle' });
  });

  it('gets past a loop that SQL made, and lets it be opened', async () => {
    await db.knex('tasks').where({ id: 1 }).update({ parent_id: 3 });
    expectStatus(await api.patch(url(5, 'parent'), toOne('tasks', 2)), 204);
    expectStatus(await api.patch(url(1, 'parent'), toOne('tasks', 4)), 204);
  });

  it('leaves other self-relationships free to loop', async () => {
    expectStatus(
      await api.post('/people/2/relationships/following', toMany('people', [1, 2])),
      204,
    );
  });
});
