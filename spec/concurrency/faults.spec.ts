import { expect } from 'chai';
import { createTables, linkedRows, resources } from '../link-options/support/agency.js';
import { describeWorld, readWorld } from '../link-options/support/world.js';
import {
  expectError,
  expectStatus,
  onlyOn,
  type Reply,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';

describe('a failure injected into a write', () => {
  const db = useDatabase(createTables, linkedRows);
  // With one connection, each request meets what the last one left behind.
  const knex = db.open({ pool: { min: 1, max: 1 }, log: { warn() {} } });
  const api = useApi(db, { resources, knex });
  const snapshot = async () => describeWorld(await readWorld(db));

  async function failing(isFatal: (sql: string) => boolean, send: () => Promise<Reply>) {
    const inject = ({ sql }) => {
      if (isFatal(sql)) throw new Error('injected');
    };
    knex.on('query', inject);
    try {
      return await send();
    } finally {
      knex.off('query', inject);
    }
  }

  const reorder = () => api.patch('/projects/1/relationships/tasks', toMany('tasks', [2, 4, 1]));
  const writes: Record<string, () => Promise<Reply>> = {
    'a replacement that moves, removes and reorders': reorder,
    'a change of join rows': () =>
      api.patch('/projects/1/relationships/members', {
        data: ['1', '4', '2'].map((id) => ({ type: 'people', id, meta: { role: 'new' } })),
      }),
    'a create with links of each kind': () =>
      api.post(
        '/projects/1/tasks',
        resourceDocument(
          'tasks',
          undefined,
          { name: 'new' },
          {
            parent: toOne('tasks', 1),
            subtasks: toMany('tasks', [5]),
            reviewer: toOne('people', 1),
          },
        ),
      ),
    'a delete that cascades': () => api.delete('/tasks/1'),
    'an atomic request': () =>
      api.operations([
        { op: 'add', data: { type: 'people', lid: 'a', attributes: { name: 'new' } } },
        {
          op: 'update',
          ref: { type: 'projects', id: '1', relationship: 'lead' },
          data: { type: 'people', lid: 'a' },
        },
        { op: 'remove', ref: { type: 'steps', id: '1' } },
      ]),
  };

  for (const [name, send] of Object.entries(writes)) {
    it(`leaves nothing of ${name}, at whichever statement it comes`, async () => {
      const before = await snapshot();
      let failed = '';
      for (let fatal = 1; failed !== 'COMMIT'; fatal++) {
        let count = 0;
        const reply = await failing((sql) => ++count === fatal && !!(failed = sql), send);
        expect(expectError(reply, 500).detail).not.to.include('injected');
        expect(api.errors.splice(0).map(({ message }) => message)).to.eql(['injected']);
        expect(await snapshot(), failed).to.eql(before);
      }
      expect((await send()).status).to.be.below(300);
      expect(await snapshot()).not.to.eql(before);
    });
  }

  describe('of one statement', () => {
    onlyOn('sqlite', 'postgres');
    const create = () =>
      api.post('/badges', resourceDocument('badges', undefined, { name: 'new' }));

    it('leaves nothing, and is not taken for a reason to try the usual way', async () => {
      const before = await snapshot();
      const sent: string[] = [];
      expectError(await failing((sql) => sent.push(sql) === 1, create), 500);
      expect([sent.map((sql) => sql.split(' ')[0]), await snapshot()]).to.eql([['insert'], before]);
      expect(await api.statements(create)).to.eql(sent);
      expect(await snapshot()).to.have.members([...before, 'new']);
    });
  });

  it('gives up a connection on which the rollback fails too', async () => {
    const before = await snapshot();
    expectError(await failing((sql) => /^(COMMIT|ROLLBACK)/.test(sql), reorder), 500);
    // This would commit the abandoned write, or fail to begin.
    expectStatus(await api.post('/people/4/relationships/following', toMany('people', [1])), 204);
    expect(await snapshot()).to.have.members([...before, 'people4.following people1']);
  });
});
