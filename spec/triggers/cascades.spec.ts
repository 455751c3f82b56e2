import { expect } from 'chai';
import { expectError, expectStatus, onlyOn, type Reply } from '../support/index.js';
import { lines, refuse, SKIP, trigger, unchanged, useServed } from './support.js';
import { policies, useRole } from '../privileges/support.js';

const cascade = (column: string, table: string) =>
  `foreign key (${column}) references ${table} (id) on delete cascade`;
const PROJECTS = [
  'create table projects (id int primary key)',
  'create table people (id int primary key)',
  `create table members (project_id int, person_id int, primary key (project_id, person_id),
     ${cascade('project_id', 'projects')}, ${cascade('person_id', 'people')})`,
  `create table leads (id int primary key, project_id int, person_id int, since int not null,
     ${cascade('project_id', 'projects')}, ${cascade('person_id', 'people')})`,
  'insert into projects values (1), (2), (3)',
  'insert into people values (1)',
  'insert into members values (1, 1)',
  'insert into leads values (1, 2, 1, 0)',
];
const tree = (action: string) => [
  `create table nodes (id int primary key, parent_id int, note int, foreign key (parent_id) references nodes (id) ${action})`,
  'insert into nodes (id, parent_id) values (1, null), (2, 1), (3, 2), (4, null)',
];
const TABLES = ['projects', 'members', 'leads'];
const ALL = ['all on all tables in schema public'];
const watched = { nodes: { afterWrite() {} } };

describe('a delete that the database judges by its links', () => {
  describe('in a trigger', () => {
    const has = (table: string) => `exists (select 1 from ${table} where project_id = old.id)`;
    const { db, api } = useServed([
      PROJECTS,
      trigger(
        'projects',
        'delete',
        refuse('Still staffed'),
        `(${has('members')} or ${has('leads')})`,
      ),
    ]);

    it('is refused while they are there', async () => {
      for (const id of [1, 2]) {
        const reply = await unchanged(db, () => api.delete(`/projects/${id}`), TABLES);
        expect(expectError(reply, 409).detail).to.equal('Still staffed');
      }
      expectStatus(await api.delete('/projects/3'), 204);
    });
  });

  const ofMembers = policies('projects', {
    all: 'using (id in (select project_id from members union select project_id from leads))',
  });

  describe('in a policy', () => {
    onlyOn('postgres');
    const { db, api } = useRole([PROJECTS, ofMembers], ALL);

    it('succeeds where they cascade', async () => {
      for (const id of [1, 2]) expectStatus(await api.delete(`/projects/${id}`), 204);
      expect(await Promise.all(TABLES.map((table) => lines(db, table)))).to.eql([['3'], [], []]);
    });
  });

  describe('in a policy, where they have to go first,', () => {
    onlyOn('postgres');
    const { db, api } = useRole(
      [PROJECTS.map((it) => it.replaceAll(' on delete cascade', '')), ofMembers],
      ALL,
    );

    it('is refused whole', async () => {
      expectError(await unchanged(db, () => api.delete('/projects/1'), TABLES), 403);
    });
  });
});

describe('deleting a tree', () => {
  const cases: [string, Parameters<typeof onlyOn>, () => ReturnType<typeof useServed>][] = [
    [
      'under row security',
      ['postgres'],
      () => useRole([tree('on delete cascade'), policies('nodes', { all: 'using (true)' })], ALL),
    ],
    [
      'without the right to update its key',
      ['postgres', 'mysql'],
      () => useRole(tree('on delete cascade'), ['select, delete, update (note) on nodes']),
    ],
    [
      'that refuses updates',
      ['sqlite', 'postgres', 'mysql'],
      () => useServed([tree('on delete cascade'), trigger('nodes', 'update', refuse('No'))]),
    ],
    [
      'that refuses updates, and cascades by an option',
      ['sqlite', 'postgres'],
      () =>
        useServed([tree(''), trigger('nodes', 'update', refuse('No'))], {
          nodes: { relationships: { nodes: { onDelete: 'cascade' } } },
        }),
    ],
  ];
  for (const [name, dialects, use] of cases) {
    describe(name, () => {
      onlyOn(...dialects);
      const { db, api } = use();

      it('takes every descendant', async () => {
        expectStatus(await api.delete('/nodes/1'), 204);
        expect(await lines(db, 'nodes', 'id')).to.eql(['4']);
      });
    });
  }

  describe('whose keys the database clears, and the role may not', () => {
    onlyOn('postgres', 'mysql');
    const { db, api } = useRole(
      tree('on delete set null'),
      ['select, delete, update (note) on nodes'],
      watched,
    );

    it('leaves the children', async () => {
      expectStatus(await api.delete('/nodes/1'), 204);
      expect(await lines(db, 'nodes', 'id, parent_id')).to.eql(['2 null', '3 2', '4 null']);
    });
  });
});

describe('deleting a parent whose children have triggers', () => {
  const TASKS = [
    'create table projects (id int primary key, name varchar(9))',
    `create table tasks (id int primary key, project_id int, gone int, ${cascade('project_id', 'projects')})`,
    "insert into projects values (1, 'Ark')",
    'insert into tasks values (1, 1, null)',
  ];
  const watchingTasks = { tasks: { afterWrite() {} } };
  const looking = trigger('projects', 'delete', refuse('No'), 'old.id = 0');
  const deletion = ({ db, api }) =>
    unchanged<Reply>(db, () => api.delete('/projects/1'), ['projects', 'tasks']);

  describe('that look at the parent', () => {
    const { db, api } = useServed(
      [
        TASKS,
        'create table audit (name varchar(9) not null)',
        trigger(
          'tasks',
          'delete',
          'insert into audit values ((select name from projects where id = old.project_id))',
        ),
      ],
      watchingTasks,
    );

    it('lets them find it', async () => {
      expectStatus(await api.delete('/projects/1'), 204);
      expect([await lines(db, 'audit'), await lines(db, 'tasks')]).to.eql([['Ark'], []]);
    });
  });

  describe('that keep a child from the cascade, and clear its key', () => {
    onlyOn('sqlite', 'postgres');
    const archiving = `update tasks set gone = 1, project_id = null where id = old.id; ${SKIP}`;
    const served = useServed(
      [TASKS, looking, trigger('tasks', 'delete', archiving)],
      watchingTasks,
    );

    it('is refused whole', async () => {
      expectError(await deletion(served), 409, { code: 'write-skipped' });
    });
  });

  describe('under a policy that hides what they mark', () => {
    onlyOn('postgres');
    const served = useRole(
      [
        TASKS,
        "insert into projects values (2, 'Hut')",
        'insert into tasks values (2, 2, null)',
        policies('tasks', { all: 'using (gone is null)' }),
        `create function mark() returns trigger language plpgsql security definer as $$ begin
           if old.id = 2 then return old; end if;
           update tasks set gone = 1 where id = old.id; return null; end $$`,
        'create trigger mark before delete on tasks for each row execute function mark()',
      ],
      ALL,
    );

    it('is refused if a child would stay, and only then', async () => {
      expectError(await deletion(served), 403);
      expectStatus(await served.api.delete('/projects/2'), 204);
      expect(await lines(served.db, 'tasks')).to.eql(['1 1 null']);
    });
  });
});

describe('deleting a parent that has a trigger', () => {
  const DOCS = [
    'create table docs (id int primary key)',
    'insert into docs values (1)',
    trigger('docs', 'delete', refuse('No'), 'old.id = 0'),
  ];

  for (const keyed of ['every node', 'only the root']) {
    describe(`and a deep tree, of which ${keyed} refers to it`, () => {
      const nodes = Array.from(
        { length: 40 },
        (_, at) => `(${at + 1}, ${at && keyed !== 'every node' ? 'null' : 1}, ${at || 'null'})`,
      );
      const { db, api } = useServed([
        ...DOCS,
        `create table nodes (id int primary key, doc_id int, parent_id int, ${cascade('doc_id', 'docs')}, ${cascade('parent_id', 'nodes')})`,
        `insert into nodes values ${nodes.join()}`,
      ]);

      it('takes every level', async () => {
        expectStatus(await api.delete('/docs/1'), 204);
        expect(await lines(db, 'nodes')).to.eql([]);
      });
    });
  }

  describe('and join rows that hold on to its owned children', () => {
    const { db, api } = useServed(
      [
        ...DOCS,
        'create table pages (id int primary key, doc_id int, foreign key (doc_id) references docs (id))',
        `create table pins (doc_id int, page_id int, primary key (doc_id, page_id), ${cascade('doc_id', 'docs')},
           foreign key (page_id) references pages (id) on delete restrict)`,
        'insert into pages values (1, 1)',
        'insert into pins values (1, 1)',
      ],
      { docs: { relationships: { pages: { owned: true } } } },
    );

    it('takes them all', async () => {
      expectStatus(await api.delete('/docs/1'), 204);
      expect([await lines(db, 'pages'), await lines(db, 'pins')]).to.eql([[], []]);
    });
  });
});
