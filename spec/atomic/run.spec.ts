import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import type { Context } from 'koa';
import { ApiError } from '../../lib/index.js';
import { createTables, linkedRows } from '../link-options/support/agency.js';
import { resourcesWith } from '../link-options/support/use-agency.js';
import { watchChanges } from '../link-options/support/changes.js';
import { expectStatus, onlyOn, toMany, toOne, useApi, useDatabase } from '../support/index.js';

const hire = (name: string, following = [1]) => ({
  op: 'add' as const,
  data: {
    type: 'people',
    attributes: { name },
    relationships: { following: toMany('people', following) },
  },
});
const adopt = (child: string, parent: number) => ({
  op: 'update' as const,
  ref: { type: 'tasks', id: child, relationship: 'parent' },
  ...toOne('tasks', parent),
});
const hired = (name: string) => [`+ ${name}`, `+ ${name}.following people1`];
const failureOf = (promise: PromiseLike<unknown>) =>
  promise.then(
    () => expect.fail('It did not reject.'),
    (error) => error,
  );

describe('api.run', () => {
  const db = useDatabase(createTables, linkedRows);
  const changes = watchChanges(db);
  const committed: unknown[] = [];
  beforeEach(() => committed.splice(0));
  const server = useApi(db, {
    resources: resourcesWith({
      Person: {
        access: { create: (_, ctx) => ctx.state.isManager },
        afterCommit: ({ operation, values }) =>
          operation === 'create' && committed.push(values.name),
      },
    }),
    mount: (app, api) =>
      app.use(api.middleware()).use(async (ctx) => {
        ctx.state.isManager = ctx.get('role') === 'manager';
        ctx.body = await api.run([hire('Ada')], ctx);
      }),
  });
  const ctx = { state: { isManager: true } } as Context;
  const run = (operations, transaction?) => server.api.run(operations, ctx, { transaction });

  it("serves an application's route, with links for its request", async () => {
    const [{ data, meta }] = expectStatus(await server.post('/hire', {}, { role: 'manager' }), 200);
    expect(data.links.self).to.equal(`${server.url}/people/${data.id}`);
    expect(meta.etag).to.match(/^".+"$/);
    expect(await changes()).to.eql(hired('Ada'));
    expect(committed).to.eql(['Ada']);
  });

  it("applies the caller's rules, and Koa answers with the status", async () => {
    expectStatus(await server.post('/hire', {}), 403);
    expect(await changes()).to.eql([]);
  });

  it('takes a context that a script made, and gives a result for each operation', async () => {
    const [created, linked] = await run([hire('Ada'), adopt('5', 1)]);
    expect(created!.data!.attributes).to.eql({ name: 'Ada' });
    expect(linked).to.eql({});
  });

  it('throws an ApiError that points into the list, and writes nothing', async () => {
    const error = await failureOf(run([hire('Ada'), hire('Bo', [99])]));
    expect(error).to.be.instanceOf(ApiError).and.include({ status: 404 });
    expect(error.problems.map(({ source }) => source.pointer)).to.eql([
      '/atomic:operations/1/data/relationships/following/data/0',
    ]);
    expect(await changes()).to.eql([]);
    expect(committed).to.eql([]);
  });

  it('does nothing with an empty list', async () => {
    expect(await run([])).to.eql([]);
  });

  describe("in the application's transaction", () => {
    it('sees what that wrote, commits with it, and only then calls afterCommit', async () => {
      await server.knex.transaction(async (transaction) => {
        await transaction('people').insert({ id: 70, name: 'Bo' });
        await run([hire('Ada', [70])], transaction);
        expect(await transaction('follows').where({ idol: 70 })).to.have.length(1);
        expect([await changes(), committed]).to.eql([[], []]);
      });
      await setImmediate();
      expect(await changes()).to.have.members(['+ Ada', '+ Bo', '+ Ada.following Bo']);
      expect(committed).to.eql(['Ada']);
    });

    for (const [name, abandon] of Object.entries({
      'an exception': () => Promise.reject(new Error('Abandoned.')),
      'a plain rollback': (transaction) => transaction.rollback(),
    })) {
      it(`is undone by ${name}, and never calls afterCommit`, async () => {
        const abandoned = server.knex.transaction(async (transaction) => {
          await run([hire('Ada')], transaction);
          await abandon(transaction);
        });
        await Promise.allSettled([abandoned]);
        expect([await changes(), committed]).to.eql([[], []]);
      });
    }

    it('waits for the outermost commit', async () => {
      const outer = await server.knex.transaction();
      await outer.transaction((inner) => run([hire('Ada')], inner));
      await outer.rollback();
      expect([await changes(), committed]).to.eql([[], []]);
    });

    it('undoes only itself when the database refuses, and the transaction goes on', async () => {
      await server.knex.transaction(async (transaction) => {
        await run([hire('Ada')], transaction);
        const error = await failureOf(run([hire('Bo'), hire('people1')], transaction));
        expect(error.problems.map(({ code }) => code)).to.eql(['not-unique']);
        await run([hire('Cy')], transaction);
      });
      await setImmediate();
      expect(await changes()).to.have.members([...hired('Ada'), ...hired('Cy')]);
      expect(committed).to.eql(['Ada', 'Cy']);
    });

    it('keeps calls that overlap apart', async () => {
      await server.knex.transaction((transaction) =>
        Promise.allSettled([
          run([hire('Ada')], transaction),
          run([hire('Bo'), hire('Cy', [99])], transaction),
          run([hire('Di')], transaction),
        ]),
      );
      expect(await changes()).to.have.members([...hired('Ada'), ...hired('Di')]);
    });

    it('refuses a loop, and holds no lock once the transaction has ended', async () => {
      await server.knex.transaction(async (transaction) => {
        await run([adopt('5', 4)], transaction);
        expect(await failureOf(run([adopt('4', 5)], transaction))).to.include({ status: 409 });
      });
      const elsewhere = db.open();
      await elsewhere.transaction((transaction) => run([adopt('4', 3)], transaction));
      expect(await changes()).to.eql(['+ tasks3.subtasks tasks4', '+ tasks4.subtasks tasks5']);
    });

    describe('that has read before', () => {
      // On SQLite, such a transaction cannot write at all once another has.
      onlyOn('postgres', 'mysql');

      for (const isolationLevel of ['read committed', undefined] as const) {
        it(`sees what others have committed since, at ${isolationLevel ?? 'the default level'}`, async () => {
          const follow = {
            op: 'add',
            href: '/people/4/relationships/following',
            ...toMany('people', [1]),
          };
          await server.knex.transaction(
            async (transaction) => {
              await transaction('follows');
              await run([follow]);
              await run([follow], transaction);
            },
            { isolationLevel },
          );
          expect(await changes()).to.eql(['+ people4.following people1']);
        });
      }
    });

    it('writes nothing once the transaction has ended', async () => {
      const transaction = await server.knex.transaction();
      await transaction.commit();
      expect((await failureOf(run([hire('Ada')], transaction))).message).to.match(/complete|ended/);
      expect(await changes()).to.eql([]);
    });
  });
});
