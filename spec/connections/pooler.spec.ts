import { expect } from 'chai';
import type { Knex } from 'knex';
import type { Context } from 'koa';
import { Model } from 'objection';
import { connect } from '../../lib/index.js';
import { serve, useFolder } from '../cli/support.js';
import {
  type Client,
  expectError,
  expectStatus,
  onlyOn,
  pooler,
  resourceDocument,
  useDatabase,
  withApi,
} from '../support/index.js';

class Person extends Model {
  static tableName = 'people';
}
class Note extends Model {
  static tableName = 'notes';
}
/** Shows the settings under which it is read. */
class Setting extends Model {
  static tableName = 'settings';
}

const SETTINGS = `select 1 as id, current_setting('timezone') as zone, current_setting('jit') as jit,
  current_setting('statement_timeout') as timeout, current_setting('search_path') as path`;
const connectOptions = { statementTimeout: 20_000, searchPath: ["o'ther", 'public'] };
const ourSettings = { zone: 'UTC', jit: 'off', timeout: '20s', path: `"o'ther", public` };

const usePeople = () =>
  useDatabase(
    (knex, db) =>
      knex.raw(
        `create table people (id serial primary key, name text, zone text default current_setting('timezone'));
         create table notes (id serial primary key, name text, zone text);
         create view settings as ${SETTINGS};
         create schema "o'ther";
         create table "o'ther".people (id serial primary key, name text, age int);
         alter database ${db.name} set timezone = 'Asia/Tokyo'`,
      ),
    (knex) =>
      knex.raw(
        `truncate people, notes, "o'ther".people restart identity;
         insert into people (name) values ('Ada');
         insert into notes (name) values ('Buy milk');
         insert into "o'ther".people (name, age) values ('Bo', 7)`,
      ),
  );

const attributesAt = async (api: Client, path: string) =>
  expectStatus(await api.get(path), 200).data.attributes;
const hire = (api: Client, name: string) =>
  api.post('/people', resourceDocument('people', undefined, { name }));
const times = <T>(count: number, action: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => action(index)));

describe('straight to PostgreSQL', () => {
  onlyOn('postgres');
  const db = usePeople();

  it('a read is one prepared statement, under the settings of connect()', async () => {
    const knex = db.adopt(connect(db.url, { ...connectOptions, poolSize: 1 }));
    await withApi(db, { knex, resources: [Setting] }, async (api) => {
      const connection = await knex.client.acquireConnection();
      await knex.client.releaseConnection(connection);
      let roundTrips = 0;
      connection.connection.on('readyForQuery', () => roundTrips++);
      expect(await attributesAt(api, '/settings/1')).to.eql(ourSettings);
      expect(roundTrips).to.equal(1);
      expect(await knex('pg_prepared_statements')).to.have.length(1);
    });
  });

  it('a statement_timeout in the URL wins over the option', async () => {
    const knex = db.adopt(connect(`${db.url}?statement_timeout=7000`, connectOptions));
    expect(await knex('settings').pluck('timeout')).to.eql(['7s']);
  });
});

describe('behind PgBouncer in transaction mode', () => {
  before(function () {
    if (!pooler) this.skip();
  });
  const db = usePeople();
  useFolder();
  let url: string;
  /** Another client of the pooler, which hands out its sessions in turn. */
  let neighbour: Knex;

  before(async () => {
    url = await db.admit();
    neighbour = db.open({ connection: url });
    const transactions = await times(3, () => neighbour.transaction());
    for (const transaction of transactions) await transaction.commit();
  });

  async function onEverySession(sql: string) {
    const rows = new Map();
    for (let turn = 0; turn < 20; turn++) {
      const [{ pid, ...row }] = (await neighbour.raw(`${sql}, pg_backend_pid() as pid`)).rows;
      rows.set(pid, row);
    }
    expect(rows.size).to.be.above(1);
    return [...rows.values()];
  }

  it('several processes of serve give each request its own answer', async () => {
    const servers = await times(2, () => serve([url, '--write']));
    const paths = { '/people/1': 'Ada', '/notes/1': 'Buy milk' };
    for (let round = 0; round < 5; round++) {
      await times(12, async (index) => {
        const server = servers[index % 2]!;
        const [path, name] = Object.entries(paths)[(index + round) % 2]!;
        expect((await attributesAt(server, path)).name).to.equal(name);
        expectStatus(await hire(server, `${round}.${index}`), 201);
      });
    }
    expect(await db.knex('people').where({ zone: 'UTC' }).distinct('name')).to.have.length(60);
    expectStatus(await servers[0]!.get('/_health'), 200);
  });

  it("the settings of connect() hold for reads, writes and the application's queries", async () => {
    const knex = db.adopt(connect(url, connectOptions));
    await withApi(db, { knex, resources: [Person, Setting] }, async (api) => {
      await times(12, async (index) => {
        expect(await attributesAt(api, '/settings/1')).to.eql(ourSettings);
        expectStatus(await hire(api, `new${index}`), 201);
        expect(await knex('settings').first()).to.include(ourSettings);
        expect(await knex.transaction((it) => it('settings').first())).to.include(ourSettings);
      });
    });
    expect(await db.knex("o'ther.people")).to.have.length(13);
    expect(await db.knex('people')).to.have.length(1);
  });

  it('no setting and no statement is left to other clients', async () => {
    const knex = db.adopt(connect(url, connectOptions));
    await withApi(db, { knex, resources: [Person] }, (api) =>
      times(12, async (index) => {
        expectStatus(await api.get('/people'), 200);
        expectStatus(await hire(api, `new${index}`), 201);
      }),
    );
    const sql = `${SETTINGS}, (select count(*) from pg_prepared_statements) as prepared`;
    const [untouched] = (await db.open().raw(sql)).rows;
    for (const row of await onEverySession(sql)) expect(row).to.eql(untouched);
  });

  it('the statement timeout stops a read and a write', async () => {
    const knex = db.adopt(connect(url, { statementTimeout: 1000 }));
    await withApi(db, { knex, resources: [Person] }, async (api) => {
      await db.knex.transaction(async (rival) => {
        await rival.raw('lock table people');
        for (const reply of await Promise.all([api.get('/people/1'), hire(api, 'Cy')])) {
          expectError(reply, 503, { code: 'unavailable' });
        }
      });
      expect((await attributesAt(api, '/people/1')).name).to.equal('Ada');
    });
    expect(await db.knex('people').pluck('name')).to.eql(['Ada']);
  });

  it('the application can go on after an error, and run what no transaction may hold', async () => {
    const knex = db.adopt(connect(url, { ...connectOptions, poolSize: 1 }));
    const failure = await knex.raw('select 1 / 0').catch((error) => error);
    expect(failure.code).to.equal('22012');
    await knex.raw('vacuum notes');
    expect(await knex('settings').first()).to.include(ourSettings);
  });

  describe("with the application's own Knex", () => {
    it('requests get their own answers', async () => {
      const knex = db.open({ connection: url });
      await withApi(db, { knex, resources: [Person, Note] }, (api) =>
        times(24, async (index) => {
          expect((await attributesAt(api, '/people/1')).name).to.equal('Ada');
          expect((await attributesAt(api, '/notes/1')).name).to.equal('Buy milk');
          expectStatus(await hire(api, `new${index}`), 201);
        }),
      );
      expect(await db.knex('people')).to.have.length(25);
    });

    it('its search path holds on sessions that Knex has not set it on', async () => {
      // Undoes what Knex has just set, as a pooler that changes sessions does.
      const afterCreate = (connection, done) =>
        void onEverySession(`select set_config('search_path', 'public', false)`).then(
          () => done(null, connection),
          done,
        );
      const pool = { min: 0, max: 2, afterCreate };
      const knex = db.open({ connection: url, searchPath: ["o'ther"], pool });
      await withApi(db, { knex, resources: [Person] }, async (api) => {
        // The first connection is held, so that api.run meets a new one in mid-transaction.
        await knex.transaction(() =>
          knex.transaction((transaction) => {
            const add = {
              op: 'add' as const,
              ...resourceDocument('people', undefined, { age: 9 }),
            };
            return api.api.run([add], { state: {} } as Context, { transaction });
          }),
        );
        await times(12, async () => {
          expect(await attributesAt(api, '/people/1')).to.eql({ name: 'Bo', age: 7 });
        });
      });
      expect(await db.knex("o'ther.people").orderBy('id').pluck('age')).to.eql([7, 9]);
    });
  });
});
