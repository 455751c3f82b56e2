import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import type { Knex } from 'knex';
import { useBlog } from '../access/blog.js';
import {
  byDialect,
  expectError,
  expectStatus,
  resourceDocument,
  type Server,
} from '../support/index.js';

describe('hooks: afterCommit', () => {
  const { db, serve, row } = useBlog();
  const rename = (id: number) => resourceDocument('people', id, { name: 'Al' });
  const renaming = (id: number) => ({ op: 'update', ...rename(id) }) as const;
  const ctx: any = { state: {} };
  let committed: string[];
  const afterCommit = ({ id }) => committed.push(id);
  beforeEach(() => {
    committed = [];
  });

  it('runs once others can see the write, and before the answer', async () => {
    const look = async () => committed.push((await row('people', 1)).name);
    const api = await serve({ people: { afterCommit: look } });
    expectStatus(await api.patch('/people/1', rename(1)), 200);
    expect(committed).to.eql(['Al']);
  });

  it("is free to use the API's own pool", async () => {
    const api: Server = await serve({
      people: { afterCommit: () => api.knex('tags').update({ name: 'after' }) },
    });
    expectStatus(await api.patch('/people/1', rename(1)), 200);
    expect((await row('tags', 1)).name).to.equal('after');
  });

  it('runs for the operations of a request in their order, or for none', async () => {
    const api = await serve({ people: { afterCommit } });
    expectError(await api.operations([renaming(2), renaming(404)]), 404);
    expect(committed).to.eql([]);
    expectStatus(await api.operations([renaming(2), renaming(1)]), 200);
    expect(committed).to.eql(['2', '1']);
  });

  it('runs once when the transaction was retried', async () => {
    let attempts = 0;
    const lostRace = byDialect<object>({
      sqlite: { code: 'SQLITE_BUSY' },
      postgres: { code: '40P01' },
      mysql: { code: 'ER_LOCK_DEADLOCK', errno: 1213 },
    });
    const afterWrite = async ({ transaction }) => {
      await transaction('tags').insert({ name: 'per attempt' });
      if (++attempts < 3) throw Object.assign(new Error('Lost a race.'), lostRace);
    };
    const api = await serve({ people: { afterCommit }, profiles: { afterWrite } });
    const second = { op: 'update', ...resourceDocument('profiles', 1, { name: 'New' }) };
    expectStatus(await api.operations([renaming(1), second]), 200);
    expect([attempts, committed]).to.eql([3, ['1']]);
    expect(await db.knex('tags').where({ name: 'per attempt' })).to.have.length(1);
  });

  it('has its failure reported, while the request and the other calls go on', async () => {
    const error = new Error('The mail server is down.');
    const failing = async (change) => {
      if (change.id === '1') throw error;
      afterCommit(change);
    };
    const api = await serve({ people: { afterCommit: failing } });
    expectStatus(await api.operations([renaming(1), renaming(2)]), 200);
    expect([api.errors, committed]).to.eql([[error], ['2']]);
    expect((await row('people', 1)).name).to.equal('Al');
  });

  describe("in the application's transaction", () => {
    let server: Server;
    beforeEach(async () => {
      server = await serve({ people: { afterCommit } });
    });
    const run = (transaction: Knex.Transaction, id = 1) =>
      server.api.run([renaming(id)], ctx, { transaction });
    const transact = async (work: (transaction: Knex.Transaction) => Promise<unknown>) => {
      await server.knex.transaction(work).catch((error) => {
        if (error.message !== 'Undo.') throw error;
      });
      await nextTurn();
    };

    it('waits for that to commit', async () => {
      await transact(async (transaction) => {
        await transaction.transaction((inner) => run(inner));
        await nextTurn();
        expect(committed).to.eql([]);
      });
      expect(committed).to.eql(['1']);
    });

    it('does not run if that is rolled back, with an error or without', async () => {
      await transact(async (transaction) => {
        await run(transaction);
        throw new Error('Undo.');
      });
      await transact(async (transaction) => {
        await transaction.transaction((inner) => run(inner));
        await transaction.rollback();
      });
      expect(committed).to.eql([]);
      expect((await row('people', 1)).name).to.equal('Ada');
    });

    it('leaves out what a savepoint undid', async () => {
      await transact(async (transaction) => {
        await run(transaction, 2);
        await transaction.transaction((inner) => run(inner).then(() => inner.rollback()));
      });
      expect(committed).to.eql(['2']);
    });
  });

  describe('for a write that a hook makes with api.run', () => {
    const serveRunning = async (then: (run: (id: number) => Promise<unknown>) => unknown) => {
      const afterWrite = async ({ transaction }, context) => {
        const run = (id: number) => server.api.run([renaming(id)], context, { transaction });
        await run(1);
        await then(run);
      };
      const server: Server = await serve({ people: { afterCommit }, tags: { afterWrite } });
      return () => server.post('/tags', resourceDocument('tags'));
    };

    it('runs with the commit of the request, though a later run was refused', async () => {
      const post = await serveRunning((run) => run(404).catch(() => {}));
      expectStatus(await post(), 201);
      expect([(await row('people', 1)).name, committed]).to.eql(['Al', ['1']]);
    });

    it('does not run if the request fails', async () => {
      const post = await serveRunning((run) => run(404));
      expectError(await post(), 404);
      expect([(await row('people', 1)).name, committed]).to.eql(['Ada', []]);
    });
  });
});
