import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import type { Knex } from 'knex';
import { Model } from 'objection';
import { ApiError, resource, type ResourceOptions } from '../../lib/index.js';
import {
  belongsToOne,
  dialect,
  expectError,
  expectStatus,
  hasMany,
  manyToMany,
  resourceDocument,
  type Server,
  toMany,
  toOne,
  useDatabase,
  withApi,
} from '../support/index.js';

describe('a query that a hook makes without the transaction', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('owls', (table) => {
          table.increments('id');
          table.integer('eggs').notNullable().defaultTo(0);
        })
        .createTable('chicks', (table) => {
          table.increments('id');
          table.integer('owl_id').unsigned().references('owls.id');
          table.string('name');
        })
        .createTable('visits', (table) => {
          table.integer('owl_id');
          table.integer('chick_id');
        })
        .createTable('log', (table) => table.string('line').unique()),
    { owls: [{ id: 1 }], chicks: [{ id: 50, owl_id: 1, name: 'Old' }] },
  );
  let knex: Knex;
  let Owl: typeof Model;

  interface Setting {
    hooks?: object;
    statics?: object;
    options?: ResourceOptions;
    beforeInsert?: () => unknown;
    connections?: number;
  }

  /** By default there is one connection, so a query that does not join can only time out. */
  function serve(setting: Setting, test: (api: Server) => Promise<unknown>) {
    const { hooks, statics, options, beforeInsert, connections: max = 1 } = setting;
    knex = db.open({ pool: { min: 0, max }, acquireConnectionTimeout: 2000 });
    class Chick extends Model {
      static tableName = 'chicks';
      static relationMappings = () => ({ owl: belongsToOne(Owl, 'chicks.owl_id', 'owls.id') });
    }
    Object.assign(Chick.prototype, hooks);
    Object.assign(Chick, statics);
    Owl = class extends Model {
      static tableName = 'owls';
      static relationMappings = {
        chicks: hasMany(Chick, 'owls.id', 'chicks.owl_id', { beforeInsert }),
        guests: manyToMany(
          Chick,
          'owls.id',
          ['visits.owl_id', 'visits.chick_id', { beforeInsert }],
          'chicks.id',
        ),
      };
    };
    Owl.knex(knex);
    return withApi(db, { knex, resources: [Owl, resource(Chick, options)] }, test).finally(() =>
      knex.destroy(),
    );
  }

  const hatch = (api: Server, name = 'New') =>
    api.post('/chicks', resourceDocument('chicks', undefined, { name }, { owl: toOne('owls', 1) }));
  const layEgg = () => Owl.query().findById(1).increment('eggs', 1);
  const eggs = async () => (await db.knex('owls').first()).eggs;
  const log = (line: string, on: Knex = knex) => on('log').insert({ line });
  const lines = () => db.knex('log').orderBy('line').pluck('line');
  const refuseBad = ({ values }) => {
    if (values.name === 'Bad') throw new ApiError({ status: 409, code: 'bad', detail: 'Bad.' });
  };

  const ways = {
    'a bound model': layEgg,
    Knex: () => knex('owls').increment('eggs'),
    'raw SQL': () => knex.raw('update owls set eggs = eggs + 1'),
    'a transaction': () => knex.transaction((inner) => inner('owls').increment('eggs')),
    'a transaction that it does not use': () => knex.transaction(() => knex.transaction(layEgg)),
    async 'a transaction without a callback'() {
      const inner = await knex.transaction();
      await layEgg();
      await inner.commit();
    },
  };
  for (const [way, $afterInsert] of Object.entries(ways)) {
    it(`commits and rolls back with the request, through ${way}`, () =>
      serve({ hooks: { $afterInsert }, options: { afterWrite: refuseBad } }, async (api) => {
        expectError(await hatch(api, 'Bad'), 409, { code: 'bad' });
        expect(await eggs()).to.equal(0);
        expectStatus(await hatch(api), 201);
        expect(await eggs()).to.equal(1);
      }));
  }

  it('joins from every write hook, and from those of relations', () => {
    const names = ['Insert', 'Update', 'Delete'].flatMap((it) => [`before${it}`, `after${it}`]);
    const hooksNamed = (prefix: string) =>
      Object.fromEntries(names.map((name) => [prefix + name, () => layEgg().then(() => {})]));
    const setting = { hooks: hooksNamed('$'), statics: hooksNamed(''), beforeInsert: layEgg };
    return serve(setting, async (api) => {
      expectStatus(await api.post('/owls/1/chicks', resourceDocument('chicks')), 201);
      expectStatus(
        await api.patch('/chicks/50', resourceDocument('chicks', 50, { name: 'X' })),
        200,
      );
      expectStatus(await api.post('/owls/1/relationships/guests', toMany('chicks', [50])), 204);
      expectStatus(await api.delete('/chicks/50'), 204);
      expect(await eggs()).to.equal(14);
    });
  });

  it('joins from find hooks, with or without a snapshot', () => {
    async function $afterFind(this: { name: string }) {
      const { length } = await knex('owls');
      this.name += length;
    }
    const statics = { beforeFind: () => Owl.query() };
    return serve({ hooks: { $afterFind }, statics }, async (api) => {
      expect(expectStatus(await api.get('/chicks/50'), 200).data.attributes.name).to.equal('Old1');
      const { included } = expectStatus(await api.get('/owls?include=chicks'), 200);
      expect(included[0].attributes.name).to.equal('Old1');
      expect(expectStatus(await hatch(api), 201).data.attributes.name).to.equal('New1');
      const add = { op: 'add', data: { type: 'chicks', attributes: { name: 'Run' } } } as const;
      await knex.transaction((transaction) => api.api.run([add], { state: {} }, { transaction }));
      expect(await db.knex('chicks')).to.have.length(3);
    });
  });

  it('can write from a find hook', () => {
    const $afterFind = async () => {
      await layEgg();
      await ways['a transaction']();
    };
    return serve(
      { hooks: { $afterFind }, connections: dialect === 'postgres' ? 2 : 1 },
      async (api) => {
        expectStatus(await api.get('/chicks/50'), 200);
        expectStatus(await api.get('/owls?include=chicks'), 200);
        expect(await eggs()).to.equal(4);
      },
    );
  });

  it('may fail without failing the request, if the hook catches the error', () => {
    const undone = async (inner: Knex) => {
      await log('undone', inner);
      throw new Error('Undo it.');
    };
    const $beforeInsert = () =>
      Promise.allSettled([log('a'), log('a'), knex.transaction(undone), log('b')]);
    return serve({ hooks: { $beforeInsert } }, async (api) => {
      expectStatus(await hatch(api), 201);
      expect(await lines()).to.eql(['a', 'b']);
      expect(await db.knex('chicks')).to.have.length(2);
    });
  });

  it('does not join if the hook does not wait for it', () => {
    const late: Promise<unknown>[] = [];
    const leave = (name: string) => () => {
      late.push(
        log(`${name} floating`).then(),
        knex.transaction((inner) => log(`${name} transaction`, inner)),
        sleep(30).then(() => log(`${name} timer`)),
      );
    };
    const afterWrite = async (change) => {
      await sleep(60);
      refuseBad(change);
    };
    const hooks = { $beforeInsert: leave('before'), $afterInsert: leave('after') };
    return serve({ hooks, options: { afterWrite } }, async (api) => {
      expectError(await hatch(api, 'Bad'), 409);
      await Promise.all(late);
      expect(await lines()).to.have.length(6);
      expect(await db.knex('chicks')).to.have.length(1);
    });
  });

  it('fails the request if the hook leaves a transaction open', () =>
    serve({ hooks: { $afterInsert: () => knex.transaction() } }, async (api) => {
      expectError(await hatch(api), 500);
      expect(api.errors[0]!.message).to.contain('did not end it');
      expect(await db.knex('chicks')).to.have.length(1);
    }));

  it('stays with its own request', () => {
    async function $afterInsert(this: { name: string }) {
      await sleep(5);
      await log(this.name);
    }
    const connections = dialect === 'sqlite' ? 1 : 5;
    return serve(
      { hooks: { $afterInsert }, options: { afterWrite: refuseBad }, connections },
      async (api) => {
        await Promise.all(['A', 'Bad', 'B', 'Bad', 'C'].map((name) => hatch(api, name)));
        expect(await lines()).to.eql(['A', 'B', 'C']);
      },
    );
  });

  it('leaves another Knex instance alone', () => {
    let seen;
    const $afterInsert = async () => {
      seen = [(await knex('chicks')).length, (await db.knex('chicks')).length];
    };
    return serve({ hooks: { $afterInsert } }, async (api) => {
      expectStatus(await hatch(api), 201);
      expect(seen).to.eql([2, 1]);
    });
  });

  it('joins through api.run', () => {
    let server: Server;
    const $afterInsert = ({ ctx }) =>
      server.api.run(
        [{ op: 'update', data: { type: 'owls', id: '1', attributes: { eggs: 7 } } }],
        ctx,
      );
    return serve({ hooks: { $afterInsert }, options: { afterWrite: refuseBad } }, async (api) => {
      expectError(await hatch((server = api), 'Bad'), 409);
      expect(await eggs()).to.equal(0);
      expectStatus(await hatch(api), 201);
      expect(await eggs()).to.equal(7);
    });
  });

  it("joins from Linkage's rules and hooks where there is no other connection", () => {
    const options: ResourceOptions = {
      access: { create: () => layEgg().then(Boolean) },
      fromContext: { owl: async () => (await knex('owls').first()).id },
      beforeWrite: layEgg,
      afterWrite: refuseBad,
      afterCommit: () => log('committed'),
      computed: { owls: () => Owl.query().resultSize() },
    };
    return serve({ options }, async (api) => {
      expectError(await hatch(api, 'Bad'), 409);
      expect(expectStatus(await hatch(api), 201).data.attributes.owls).to.equal(1);
      expect(await eggs()).to.equal(2);
      expect(await lines()).to.eql(['committed']);
    });
  });

  it('never joins from afterCommit, even of a request that a hook has made', function () {
    if (dialect === 'sqlite') this.skip();
    let server: Server;
    const $afterInsert = () =>
      server.api.fetch(new Request('http://localhost/chicks/50', { method: 'DELETE' }));
    const options = { afterWrite: refuseBad, afterCommit: () => log('deleted') };
    return serve({ hooks: { $afterInsert }, options, connections: 5 }, async (api) => {
      expectError(await hatch((server = api), 'Bad'), 409);
      expect(await lines()).to.eql(['deleted']);
    });
  });

  it("stays outside the transaction from Linkage's hooks where there is another", function () {
    if (dialect === 'sqlite') this.skip();
    const options = { beforeWrite: () => log('attempt'), afterWrite: refuseBad };
    return serve({ options, connections: 3 }, async (api) => {
      expectError(await hatch(api, 'Bad'), 409);
      expect(await lines()).to.eql(['attempt']);
    });
  });

  it('costs a model without hooks no AsyncLocalStorage', () =>
    serve({ hooks: { $formatJson: (json) => json, $parseJson: (json) => json } }, async (api) => {
      const { prototype } = AsyncLocalStorage;
      const usual = Reflect.get(prototype, 'run');
      prototype.run = () => expect.fail('A storage was entered.');
      try {
        expectStatus(await hatch(api), 201);
        expectStatus(await api.get('/owls?include=chicks'), 200);
        expectStatus(await api.delete('/chicks/50'), 204);
      } finally {
        prototype.run = usual;
      }
    }));
});
