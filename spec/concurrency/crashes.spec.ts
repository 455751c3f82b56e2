import { expect } from 'chai';
import { createTables, linkedRows } from '../link-options/support/agency.js';
import { describeWorld, readWorld } from '../link-options/support/world.js';
import {
  type Client,
  dialect,
  expectStatus,
  resourceDocument,
  toMany,
  toOne,
  useDatabase,
} from '../support/index.js';
import { useProcesses } from './support/processes.js';

describe('a server killed with SIGKILL', () => {
  const db = useDatabase(createTables, linkedRows);
  const { servers } = useProcesses(db);

  /** Four tables change, so a part of it would show. */
  const addProject = (client: Client, name: string) =>
    client.operations([
      { op: 'add', data: { type: 'tasks', lid: name, attributes: { name: `task of ${name}` } } },
      {
        op: 'add',
        data: {
          type: 'projects',
          attributes: { name },
          relationships: {
            members: toMany('people', [3, 1]),
            tasks: { data: [{ type: 'tasks', lid: name }] },
          },
        },
      },
      {
        op: 'update',
        ref: { type: 'tasks', lid: name, relationship: 'reviewer' },
        ...toOne('people', 4),
      },
    ]);
  const linesOf = (name: string) => [
    name,
    `task of ${name}`,
    `${name}.members[0] people3`,
    `${name}.members[1] people1`,
    `${name}.tasks[0] task of ${name}`,
    `people4.reviewing task of ${name}`,
  ];

  /** One statement, where the database allows. */
  const addBadge = (client: Client, name: string) =>
    client.post('/badges', resourceDocument('badges', undefined, { name }));

  it('keeps every acknowledged write and no part of another', async () => {
    const [first, second] = servers;
    const before = describeWorld(await readWorld(db));
    const acknowledged: string[] = [];
    async function write(client: Client, name: string) {
      if (name.startsWith('pin')) expectStatus(await addBadge(client, name), 201);
      else expectStatus(await addProject(client, name), 200);
      acknowledged.push(name);
    }

    // The first dies with all of a write done but its commit. The second takes over its locks.
    await write(first, 'early');
    const doomed = await addProject(first.with({ 'die-at': 'COMMIT' }), 'doomed').catch(() => null);
    expect([doomed, await first.ended]).to.eql([null, 'SIGKILL']);

    // The second dies among busy writers: on SQLite, as a member of a group is about to hand over.
    const dying = second.with({ 'die-at': 'RELEASE SAVEPOINT linkage_member' });
    const writers = ['a', 'b', 'c', 'd', 'pinA', 'pinB', 'pinC'].map(async (writer) => {
      for (let count = 0; ; count++) {
        await write(acknowledged.length < 30 ? second : dying, `${writer}${count}`);
        if (acknowledged.length === (dialect === 'sqlite' ? 300 : 30)) void second.kill();
      }
    });
    for (const { reason } of (await Promise.allSettled(writers)) as PromiseRejectedResult[]) {
      expect(reason.message).to.match(/fetch failed|terminated/);
    }
    expect(await second.ended).to.equal('SIGKILL');
    expect(acknowledged.length).to.be.below(300);

    await first.start(db);
    await write(first, 'late');
    const stored = await db.knex('projects').where('id', '>', 3).pluck('name');
    const pins = await db.knex('badges').where('name', 'like', 'pin%').pluck('name');
    expect([...stored, ...pins])
      .to.include.members(acknowledged)
      .and.not.include('doomed');
    expect(describeWorld(await readWorld(db))).to.eql(
      [...before, ...stored.flatMap(linesOf), ...(pins as string[])].sort(),
    );
  }).timeout(120_000);
});
