import { expect } from 'chai';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { creating, creatingUnder, deleting, linking, updating } from './routes.js';
import { Member, useTeams } from './teams.js';

const as = (type: string, id: number, role: string) => ({
  data: [{ type, id: `${id}`, meta: { role } }],
});

const makingAnOwner = [
  ...linking('POST', 'projects/1/users', as('users', 3, 'owner')),
  ...linking('POST', 'projects/1/users', as('users', 1, 'owner')),
  ...linking('PATCH', 'users/3/projects', as('projects', 1, 'owner')),
  ...creating('projects', {}, { users: as('users', 1, 'owner') }),
  ...creating('members', { projectId: 1, userId: 3, role: 'owner' }),
  ...updating('members', 1, { role: 'owner' }),
];
const removingAnOwner = [
  ...linking('DELETE', 'projects/1/users', toMany('users', [2])),
  ...linking('POST', 'projects/1/users', as('users', 2, 'guest')),
  ...linking('PATCH', 'users/2/projects', toMany('projects', [8])),
  ...updating('members', 2, { role: 'guest' }),
  ...deleting('members', 2),
];
const makingUrgent = [
  ...updating('tasks', 2, { state: 'urgent' }),
  ...creating('tasks', { state: 'urgent' }, { project: toOne('projects', 2) }),
  ...creatingUnder('/projects/2/tasks', 'tasks', { state: 'urgent' }),
];
const calming = updating('tasks', 1, { state: 'calm' });
const movingUrgent = [
  ...linking('PATCH', 'tasks/1/project', toOne('projects', 2)),
  ...linking('POST', 'projects/2/tasks', toMany('tasks', [1])),
];

describe('access: a filtered relation that is changed through its whole', () => {
  const { db, serve, refuses, members } = useTeams();
  const ruled = (relationships: object) => ({ projects: { relationships } });
  const unwritable = {
    projects: { access: { fields: { owners: { write: false }, urgentTasks: { write: false } } } },
  };

  it('is held to its field rule', () =>
    refuses(
      unwritable,
      [...makingAnOwner, ...removingAnOwner, ...makingUrgent, ...calming, ...movingUrgent],
      403,
      'field-not-writable',
    ));

  it('is held to it where the child would be deleted', () =>
    refuses(
      { projects: { ...unwritable.projects, relationships: { tasks: { owned: true } } } },
      linking('DELETE', 'projects/1/tasks', toMany('tasks', [1])),
      403,
      'field-not-writable',
    ));

  it('is held to it where a member is deleted', () =>
    refuses(
      unwritable,
      [...deleting('tasks', 1), ...deleting('users', 2)],
      403,
      'field-not-writable',
    ));

  it('lets a row outside it be deleted, and its owner with its members', async () => {
    const projects = { ...unwritable.projects, relationships: { tasks: { owned: true } } };
    await serve({ projects }, async (api) => {
      expectStatus(await api.delete('/tasks/2'), 204);
      expectStatus(await api.delete('/projects/1'), 204);
    });
    expect(await db.knex('tasks').whereIn('id', [1, 2])).to.eql([]);
  });

  it('tells nothing of a hidden owner by its field rule, and leaves that to its unlink rule', async () => {
    await db.knex('members').insert({ id: 9, projectId: 8, userId: 3, role: 'owner' });
    const access = { ...unwritable.projects.access, read: (query) => query.whereNot('id', 8) };
    const relationships = { owners: { unlink: false } };
    await refuses({ projects: { access, relationships } }, deleting('users', 3));
    await serve({ projects: { access } }, async (api) =>
      expectStatus(await api.delete('/users/3'), 204),
    );
    expect(await members()).to.not.include('8 3 owner');
  });

  it('is held to its link rule', () =>
    refuses(ruled({ owners: { link: false }, urgentTasks: { link: false } }), [
      ...makingAnOwner,
      ...makingUrgent,
      ...movingUrgent,
    ]));

  it('is held to its unlink rule', () =>
    refuses(ruled({ owners: { unlink: false }, urgentTasks: { unlink: false } }), [
      ...removingAnOwner,
      ...calming,
      ...movingUrgent,
    ]));

  it('lets through what stays outside it, or inside it', async () => {
    await serve(unwritable, async (api) => {
      const users = '/projects/1/relationships/users';
      expectStatus(await api.post(users, as('users', 3, 'guest')), 204);
      expectStatus(await api.post(users, as('users', 1, 'editor')), 204);
      expectStatus(await api.patch(users, toMany('users', [1, 2])), 204);
      expectStatus(
        await api.patch('/members/2', resourceDocument('members', 2, { position: 7 })),
        200,
      );
      const moved = resourceDocument(
        'tasks',
        2,
        { state: 'done' },
        { project: toOne('projects', 2) },
      );
      expectStatus(await api.patch('/tasks/2', moved), 200);
    });
    expect(await members()).to.eql(['1 1 editor', '1 2 owner', '2 1 owner', '8 2 owner']);
    expect(await db.knex('tasks').where({ id: 2 }).first()).to.include({
      state: 'done',
      projectId: 2,
    });
  });

  it('sees what a hook makes of the write', () =>
    refuses(
      { ...unwritable, tasks: { beforeWrite: ({ values }) => void (values.state = 'urgent') } },
      updating('tasks', 2, { state: 'done' }),
      403,
      'field-not-writable',
    ));

  it('asks its rule about the data as it was before the write', async () => {
    const isOwner = async ({ record, transaction }, ctx) =>
      (await Member.query(transaction)
        .where({ projectId: record.id, userId: ctx.state.id, role: 'owner' })
        .resultSize()) > 0;
    const told = [];
    const afterCommit = ({ id, values }) => told.push([id, values]);
    await serve(
      { ...ruled({ owners: { link: isOwner, unlink: isOwner } }), members: { afterCommit } },
      async (api) => {
        const setRole = (id: number, role: string) =>
          api.patch(`/members/${id}`, resourceDocument('members', id, { role }));
        expectError(await setRole(1, 'owner'), 403, { code: 'forbidden' });
        expectStatus(await setRole(3, 'guest'), 200);
      },
    );
    expect(await members()).to.eql(['1 1 guest', '1 2 owner', '2 1 guest', '8 2 owner']);
    expect(told).to.eql([['3', { role: 'guest' }]]);
  });
});
