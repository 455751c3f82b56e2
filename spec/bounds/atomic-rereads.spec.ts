import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  manyToMany,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';

class Task extends Model {
  static tableName = 'tasks';
  static relationMappings = () => ({
    parent: belongsToOne(Task, 'tasks.parent_id', 'tasks.id'),
    subtasks: hasMany(Task, 'tasks.id', 'tasks.parent_id'),
    blockers: manyToMany(Task, 'tasks.id', ['blocks.task_id', 'blocks.blocker_id'], 'tasks.id'),
  });
}

const TASKS = 200;
const range = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => first + index);
const url = (id: number, name: string) => `/tasks/${id}/relationships/${name}`;

describe('a long atomic request', () => {
  const db = useDatabase(
    async (knex) => {
      await knex.schema.createTable('tasks', (table) => {
        table.integer('id').primary();
        table.string('name');
        table.integer('parent_id').index();
      });
      await knex.schema.createTable('blocks', (table) => {
        table.integer('task_id');
        table.integer('blocker_id').index();
        table.primary(['task_id', 'blocker_id']);
      });
    },
    { tasks: range(1, TASKS).map((id) => ({ id })) },
  );
  const relationships = { parent: { acyclic: true }, blockers: { acyclic: true } };
  const api = useApi(db, { resources: [resource(Task, { relationships })] });

  describe('with tags', () => {
    const tagOf = async (path: string) => (await api.get(path)).headers.get('etag')!;
    const adopt = (parent: number, ids: number[], ifMatch?: string) => ({
      op: 'add',
      href: url(parent, 'subtasks'),
      ...toMany('tasks', ids),
      meta: { ifMatch },
    });
    const subtasksOf = (id: number) =>
      db.knex('tasks').where({ parent_id: id }).orderBy('id').pluck('id');

    /** The results, and how many more statements they took than without tags. */
    async function withExtraStatements(operations: object[]) {
      const untagged = operations.map((it) => ({ ...it, meta: {} }));
      const usual = await api.statements(() => api.operations(untagged));
      await db.knex('tasks').update({ parent_id: null, name: null });
      let results: any[] = [];
      const statements = await api.statements(async () => {
        results = expectStatus(await api.operations(operations), 200)['atomic:results'];
      });
      return { tags: results.map((it) => it.meta?.etag), extra: statements.length - usual.length };
    }

    it('reads the members once for any number of "*"', async () => {
      const { tags, extra } = await withExtraStatements(range(1, 50).map(() => adopt(1, [], '*')));
      expect(extra).to.equal(1);
      expect(tags).to.have.length(50);
      for (const tag of tags) expect(await tagOf(url(1, 'subtasks'))).to.include(tag.slice(0, -1));
    });

    it('reads them before and after, however many operations change them', async () => {
      const tag = await tagOf(url(1, 'subtasks'));
      const { tags, extra } = await withExtraStatements(
        range(2, 50).map((id) => adopt(1, [id], tag)),
      );
      expect(extra).to.equal(2);
      expect(await subtasksOf(1)).to.eql(range(2, 50));
      expectStatus(await api.operations([adopt(1, [51], tags[0])]), 200);
    });

    it('compares the tag of a resource once', async () => {
      const meta = { ifMatch: await tagOf('/tasks/1') };
      const rename = (n: number) => ({
        op: 'update',
        ...resourceDocument('tasks', 1, { name: `n${n}` }),
        meta,
      });
      expect((await withExtraStatements(range(1, 20).map(rename))).extra).to.equal(1);
      expect(await db.knex('tasks').where({ id: 1 }).pluck('name')).to.eql(['n20']);
    });

    it('keeps owners apart, and results in their places', async () => {
      const operations = [adopt(1, [3], '*'), adopt(1, [4]), adopt(2, [5], '*')];
      const [first, untagged, second] = (await withExtraStatements(operations)).tags;
      expect(untagged).to.equal(undefined);
      expectStatus(await api.operations([adopt(1, [6], first), adopt(2, [7], second)]), 200);
      expect([await subtasksOf(1), await subtasksOf(2)]).to.eql([
        [3, 4, 6],
        [5, 7],
      ]);
    });

    it('points at the operation whose tag is wrong', async () => {
      const tag = await tagOf(url(1, 'subtasks'));
      for (const wrong of [adopt(1, [5], '"old"'), adopt(2, [5], tag)]) {
        const reply = await api.operations([adopt(1, [3], tag), adopt(1, [4], tag), wrong]);
        expectError(reply, 412, { pointer: '/atomic:operations/2/meta/ifMatch' });
      }
      expect(await subtasksOf(1)).to.eql([]);
    });
  });

  const ways = {
    parent: (from: number, to: number) => ({
      op: 'update',
      href: url(from, 'parent'),
      ...toOne('tasks', to),
    }),
    subtasks: (from: number, to: number) => ({
      op: 'add',
      href: url(to, 'subtasks'),
      ...toMany('tasks', [from]),
    }),
    blockers: (from: number, to: number) => ({
      op: 'add',
      href: url(from, 'blockers'),
      ...toMany('tasks', [to]),
    }),
  };
  const storedLinks = async () =>
    (await db.knex('tasks').whereNotNull('parent_id')).length + (await db.knex('blocks')).length;

  for (const [name, link] of Object.entries(ways)) {
    describe(`that makes a chain of "${name}"`, () => {
      const downwards = range(2, TASKS).map((id) => link(id, id - 1));

      for (const [direction, chain] of Object.entries({
        down: downwards,
        up: downwards.toReversed(),
      })) {
        it(`takes only short walks to build it ${direction}`, async () => {
          const statements = await api.statements(async () =>
            expectStatus(await api.operations(chain), 204),
          );
          const walks = statements.filter((it) => it.includes('with recursive'));
          expect(walks.length).to.be.within(chain.length, 2 * chain.length);
          expect(walks.filter((it) => !/depth < \d\d\)/.test(it))).to.eql([]);
          expect(await storedLinks()).to.equal(chain.length);
        });
      }

      it('points at the operation that closes it, though a later one opens it', async () => {
        const operations = [...downwards, link(1, TASKS), { op: 'remove', href: '/tasks/100' }];
        const { source } = expectError(await api.operations(operations), 409, { code: 'cycle' });
        expect(source.pointer).to.match(new RegExp(`^/atomic:operations/${downwards.length}/`));
        expect(await storedLinks()).to.equal(0);
      });

      it('joins two long halves', async () => {
        const [middle] = downwards.slice(TASKS / 2);
        const halves = downwards.filter((it) => it !== middle);
        expectStatus(await api.operations([...halves, middle]), 204);
        expect(await storedLinks()).to.equal(downwards.length);
      });
    });
  }

  it('finds a loop of every length around that of a short walk', async () => {
    for (const length of range(30, 34)) {
      const chain = range(2, length).map((id) => ways.parent(id, id - 1));
      expectError(await api.operations([...chain, ways.parent(1, length)]), 409, { code: 'cycle' });
    }
    expect(await storedLinks()).to.equal(0);
  });
});
