import { expect } from 'chai';
import { useAgency } from '../link-options/support/use-agency.js';
import {
  dialect,
  expectError,
  expectStatus,
  onlyOn,
  type Reply,
  resourceDocument,
  toMany,
} from '../support/index.js';

describe('connections that are cut', () => {
  onlyOn('postgres', 'mysql');
  const { db, api } = useAgency({
    Project: { afterWrite: ({ values }) => values.name === 'cut' && cut() },
  });
  const cutter = db.open({ pool: { min: 1, max: 1 } });

  /** Ends every other connection to this spec's database. */
  async function cut() {
    if (dialect === 'postgres') {
      await cutter.raw(`select pg_terminate_backend(pid) from pg_stat_activity
                        where datname = current_database() and pid <> pg_backend_pid()`);
      return;
    }
    const [others] = await cutter.raw(`select id from information_schema.processlist
                                       where db = database() and id <> connection_id()`);
    // One may have ended meanwhile.
    await Promise.allSettled(others.map(({ id }) => cutter.raw('kill ?', [Number(id)])));
  }

  const create = (name: string) =>
    api.post(
      '/projects',
      resourceDocument('projects', undefined, { name }, { members: toMany('people', [1, 2]) }),
    );

  function expectUnavailable(reply: Reply) {
    expectError(reply, 503, { code: 'unavailable' });
    expect(reply.headers.get('retry-after')).to.equal('1');
  }

  it('give a 503 in mid-write, and write nothing', async () => {
    expectUnavailable(await create('cut'));
    expect(await cutter('projects').where({ name: 'cut' })).to.eql([]);
  });

  it('give 503s under load, and then service resumes', async () => {
    const replies = new Map<string, Reply>();
    const clients = [0, 1, 2, 3, 4, 5].map(async (client) => {
      for (let count = 0; count < 12; count++) {
        const name = `load ${client} ${count}`;
        const reply = count % 3 === 2 ? api.get('/projects?include=members') : create(name);
        if (client === 0 && count % 2 === 0) await cut();
        replies.set(name, await reply);
      }
    });
    await Promise.all(clients);
    const failed = [...replies.values()].filter(({ status }) => status >= 300);
    expect(failed).not.to.eql([]);
    failed.forEach(expectUnavailable);

    const later = await Promise.all([...Array(12).keys()].map((it) => create(`later ${it}`)));
    for (const reply of later) expectStatus(reply, 201);
    const stored = await cutter('projects').where('id', '>', 3).pluck('name');
    const created = [...replies].filter(([, { status }]) => status === 201).map(([name]) => name);
    expect(stored).to.include.members(created);
    expect(await cutter('memberships').where('project', '>', 3)).to.have.length(2 * stored.length);
  });
});
