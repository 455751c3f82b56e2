import { expect } from 'chai';
import { Model } from 'objection';
import {
  expectError,
  expectStatus,
  hasMany,
  hasOne,
  ids,
  manyToMany,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';

class Task extends Model {
  static tableName = 'tasks';
  static modifiers = { done: (query) => query.where('state', 'done') };
}

class Worker extends Model {
  static tableName = 'workers';
}

const tasks = (options = {}) => hasMany(Task, 'projects.id', 'tasks.project_id', options);
const crew = (through = {}, options = {}) =>
  manyToMany(
    Worker,
    'projects.id',
    ['crews.project_id', 'crews.worker_id', through],
    'workers.id',
    options,
  );

class Project extends Model {
  static tableName = 'projects';
  static relationMappings = {
    openTasks: tasks({
      modify: (query) => query.where('state', 'open').orWhere('state', 'urgent'),
      beforeInsert: (task) => void (task.state ??= 'open'),
    }),
    doneTasks: tasks({ modify: 'done' }),
    urgentTasks: tasks({ filter: { state: 'urgent' } }),
    newestFirst: tasks({ modify: (query) => query.orderBy('id', 'desc') }),
    urgentTask: hasOne(Task, 'projects.id', 'tasks.project_id', { filter: { state: 'urgent' } }),
    welders: crew({}, { filter: { trade: 'welder' } }),
    leads: crew({
      modify: (query) => query.where('role', 'lead'),
      beforeInsert: (row) => void (row.role = 'lead'),
    }),
    helpers: crew(
      { beforeInsert: (row) => void (row.role = 'helper') },
      { modify: (query) => query.where('crews.role', 'helper') },
    ),
  };
}

describe('relations narrowed by modify or filter', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('projects', (table) => table.increments('id'))
        .createTable('tasks', (table) => {
          table.increments('id');
          table.integer('project_id').unsigned().references('projects.id');
          table.string('state');
        })
        .createTable('workers', (table) => {
          table.increments('id');
          table.string('trade');
        })
        .createTable('crews', (table) => {
          table.integer('project_id').unsigned().references('projects.id');
          table.integer('worker_id').unsigned().references('workers.id');
          table.string('role');
        }),
    {
      projects: [{ id: 1 }, { id: 2 }],
      tasks: [
        { id: 1, project_id: 1, state: 'open' },
        { id: 2, project_id: 1, state: 'done' },
        { id: 3, project_id: 1, state: 'urgent' },
        { id: 4, project_id: 2, state: 'urgent' },
        { id: 5, project_id: null, state: 'done' },
      ],
      workers: ['welder', 'painter', 'welder'].map((trade, at) => ({ id: at + 1, trade })),
      crews: [
        { project_id: 1, worker_id: 1, role: 'lead' },
        { project_id: 1, worker_id: 2, role: 'helper' },
      ],
    },
  );
  const api = useApi(db, { resources: [Project, Task, Worker] });
  const url = (name: string) => `/projects/1/relationships/${name}`;
  const projectsOfTasks = () => db.knex('tasks').orderBy('id').pluck('project_id');
  const crews = async () =>
    (await db.knex('crews').orderBy(['worker_id', 'role'])).map(
      (row) => `${row.worker_id} ${row.role}`,
    );

  const slices = {
    openTasks: ['1', '3'],
    doneTasks: ['2'],
    urgentTasks: ['3'],
    newestFirst: ['3', '2', '1'],
    welders: ['1'],
    leads: ['1'],
    helpers: ['2'],
  };
  for (const [name, members] of Object.entries(slices)) {
    it(`reads only the slice of ${name}`, async () => {
      expect(ids(expectStatus(await api.get(url(name)), 200).data)).to.eql(members);
      expect(ids(expectStatus(await api.get(`/projects/1/${name}`), 200).data)).to.eql(members);
      const { data } = expectStatus(await api.get(`/projects?include=${name}`), 200);
      expect(ids(data[0].relationships[name].data)).to.eql(members);
    });
  }

  it('replaces only the children in the slice', async () => {
    expectStatus(await api.patch(url('doneTasks'), toMany('tasks', [5])), 204);
    expect(await projectsOfTasks()).to.eql([1, null, 1, 2, 1]);
  });

  it('keeps an OR in the condition from reaching other parents', async () => {
    expectStatus(await api.patch(url('openTasks'), { data: [] }), 204);
    expect(await projectsOfTasks()).to.eql([null, 1, null, 2, null]);
  });

  it('takes a child outside the slice for a non-member', async () => {
    expectStatus(await api.delete(url('doneTasks'), toMany('tasks', [1])), 204);
    expect(await projectsOfTasks()).to.eql([1, 1, 1, 2, null]);
  });

  it('refuses a link that the relationship would not show', async () => {
    expectError(await api.post(url('urgentTasks'), toMany('tasks', [5])), 409, {
      code: 'outside-relationship',
    });
    expectError(await api.post(url('welders'), toMany('workers', [2])), 409, {
      code: 'outside-relationship',
    });
    expect(await projectsOfTasks()).to.eql([1, 1, 1, 2, null]);
  });

  it('replaces a narrowed to-one without unlinking its siblings', async () => {
    expectStatus(await api.patch(url('urgentTask'), toOne('tasks', 4)), 204);
    expect(await projectsOfTasks()).to.eql([1, 1, null, 1, null]);
  });

  it('replaces only the members whose own rows are in the slice', async () => {
    expectStatus(await api.patch(url('welders'), toMany('workers', [3])), 204);
    expect(await crews()).to.eql(['2 helper', '3 null']);
  });

  it("replaces only the join rows in the slice, through the join's beforeInsert", async () => {
    expectStatus(await api.patch(url('leads'), toMany('workers', [2, 3])), 204);
    expect(await crews()).to.eql(['2 helper', '2 lead', '3 lead']);
    expectStatus(await api.patch(url('helpers'), toMany('workers', [3])), 204);
    expect(await crews()).to.eql(['2 lead', '3 helper', '3 lead']);
  });

  it("runs the relation's beforeInsert on a resource created at the related URL", async () => {
    const { data } = expectStatus(
      await api.post('/projects/2/openTasks', resourceDocument('tasks')),
      201,
    );
    expect(await db.knex('tasks').where({ id: data.id }).first()).to.include({
      project_id: 2,
      state: 'open',
    });
  });
});
