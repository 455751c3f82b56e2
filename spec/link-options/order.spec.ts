import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
} from '../support/index.js';
import { useAgency } from './support/use-agency.js';

// Both tables have a unique index on (parent, position).
const lists = [
  {
    kind: 'a HasMany',
    name: 'tasks',
    type: 'tasks',
    table: 'tasks',
    keys: ['project_id', 'id'],
    seeded: [3, 1, 2],
  },
  {
    kind: 'a ManyToMany',
    name: 'members',
    type: 'people',
    table: 'memberships',
    keys: ['project', 'person'],
    seeded: [2, 3, 1],
  },
];

for (const { kind, name, type, table, keys, seeded } of lists) {
  describe(`orderBy on ${kind}`, () => {
    const { db, api } = useAgency();
    const [parent, member] = keys as [string, string];
    const url = `/projects/1/relationships/${name}`;
    const links = () => db.knex(table).where(parent, 1);
    const replace = async (order: number[]) =>
      expectStatus(await api.patch(url, toMany(type, order)), 204);
    const fetch = async (path: string) => expectStatus(await api.get(path), 200).data;

    async function expectOrder(order: number[]) {
      expect(await links().orderBy('position').pluck(member)).to.eql(order);
      for (const listed of [
        await fetch(url),
        await fetch(`/projects/1/${name}`),
        (await fetch(`/projects?include=${name}`))[0].relationships[name].data,
      ]) {
        expect(ids(listed).map(Number)).to.eql(order);
      }
    }

    it('orders linkage, related resources and includes', () => expectOrder(seeded));

    it('orders pages, and gives way to sort', async () => {
      const second = await fetch(`/projects/1/${name}?page[size]=2&page[number]=2`);
      expect(ids(second)).to.eql([String(seeded[2])]);
      const first = await fetch(`/projects/1?include=${name}&page[${name}][size]=1`);
      expect(ids(first.relationships[name].data)).to.eql([String(seeded[0])]);
      expect(ids(await fetch(`/projects/1/${name}?sort=name`))).to.eql(['1', '2', '3']);
    });

    it('is set by PATCH', async () => {
      for (const order of [[1, 2, 3], [3, 2, 1], [4, 3, 1], [3, 2, 4], [2], []]) {
        await replace(order);
        await expectOrder(order);
      }
    });

    it('is set inside a resource, where a repeated member keeps its first place', async () => {
      const relationships = { [name]: toMany(type, [2, 4, 2, 1]) };
      expectStatus(
        await api.patch('/projects/1', resourceDocument('projects', 1, {}, relationships)),
        200,
      );
      await expectOrder([2, 4, 1]);
    });

    it('is appended to by POST, which leaves present members in place', async () => {
      expectStatus(await api.delete(url, toMany(type, [3])), 204);
      const [first, second] = seeded.filter((id) => id !== 3) as [number, number];
      expectStatus(await api.post(url, toMany(type, [4, first, 3])), 204);
      await expectOrder([first, second, 4, 3]);
    });

    it('is appended to from the other side, and by a create', async () => {
      const inverse =
        name === 'tasks'
          ? { project: toOne('projects', 1) }
          : { projects: toMany('projects', [1]) };
      expectStatus(await api.patch(`/${type}/4`, resourceDocument(type, 4, {}, inverse)), 200);
      const created = [
        await api.post(`/${type}`, resourceDocument(type, undefined, { name: 'a' }, inverse)),
        await api.post(`/projects/1/${name}`, resourceDocument(type, undefined, { name: 'b' })),
      ];
      await expectOrder([
        ...seeded,
        4,
        ...created.map((it) => Number(expectStatus(it, 201).data.id)),
      ]);
    });

    it('writes nothing for the order that it has', async () => {
      const statements = await api.statements(() => replace(seeded));
      expect(statements.filter((sql) => /^(insert|update|delete)/.test(sql))).to.eql([]);
    });

    it('takes over positions that are sparse, zero or negative', async () => {
      for (const [id, position] of [
        [1, -5],
        [2, 0],
        [3, 700],
      ]) {
        await links().where(member, id).update({ position });
      }
      await replace([3, 4, 2, 1]);
      await expectOrder([3, 4, 2, 1]);
    });

    it('keeps positions from clients', async () => {
      expect((await api.get(`/projects/1?include=${name}`)).text).not.to.include('position');
    });

    it('reorders 600 members in as many statements as 3', async () => {
      const few = await api.statements(() => replace(seeded.toReversed()));
      const many = Array.from({ length: 600 }, (_, index) => 100 + index);
      await db.knex.batchInsert(
        type,
        many.map((id) => ({ id, name: `new${id}` })),
        300,
      );
      await replace(many);
      expect(await api.statements(() => replace(many.toReversed()))).to.have.length(few.length);
      expect(await links().orderBy('position').pluck(member)).to.eql(many.toReversed());
    });
  });
}

describe("orderBy on a child's column", () => {
  const { db, api } = useAgency();
  const url = '/projects/1/relationships/tasks';

  it('is no attribute', async () => {
    const reply = await api.patch('/tasks/1', resourceDocument('tasks', 1, { position: 1 }));
    expectError(reply, 422, { code: 'unknown-field' });
  });

  it('is cleared with the key', async () => {
    expectStatus(await api.delete(url, toMany('tasks', [1])), 204);
    expect(await db.knex('tasks').where({ id: 1 }).first()).to.include({
      project_id: null,
      position: null,
    });
  });

  it('puts children that have no position first, so that POST still appends', async () => {
    await db.knex('tasks').whereIn('id', [1, 2]).update({ position: null });
    const listed = async () => ids((await api.get(url)).body.data);
    const before = await listed();
    expectStatus(await api.post(url, toMany('tasks', [5])), 204);
    expect(await listed()).to.eql([...before, '5']);
    expectStatus(await api.patch(url, toMany('tasks', [2, 3, 5, 1])), 204);
    expect(await listed()).to.eql(['2', '3', '5', '1']);
  });
});
