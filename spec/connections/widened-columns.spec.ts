import { expect } from 'chai';
import type { Context } from 'koa';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { gate } from '../concurrency/support/gate.js';
import { runSql } from '../introspect/support.js';
import {
  byDialect,
  expectStatus,
  onlyOn,
  resourceDocument,
  Server,
  useDatabase,
} from '../support/index.js';

class Kite extends Model {
  static tableName = 'kites';
  // With a hook, Objection stands between a failed insert and its retry.
  $beforeInsert() {}
}

/** More than a request has attempts. */
const CONNECTIONS = 8;
const everyId = Array.from({ length: CONNECTIONS }, (_, index) => index + 1);

describe('under a running server', () => {
  onlyOn('postgres', 'mysql');
  const db = useDatabase();
  let api: Server;
  let commits: number;

  const rename = (id: number, name: string) => resourceDocument('kites', id, { name });
  const storedNames = () => db.knex('kites').distinct().pluck('name');
  const run = (name: string, transaction) =>
    api.api.run([{ op: 'update', ...rename(1, name) }], { state: {} } as Context, { transaction });

  beforeEach('prepare statements on every connection', async () => {
    await runSql(
      db,
      `drop table if exists kites;
       create table kites (id int primary key, name varchar(20), span int);
       insert into kites values ${everyId.map((id) => `(${id}, 'old', 3)`).join()}`,
    );
    const allIn = gate();
    let entered = 0;
    const beforeWrite = () => (++entered === CONNECTIONS && allIn.open(), allIn.opened);
    const hooks = { beforeWrite, afterCommit: () => commits++ };
    api = await new Server(db).start({
      resources: [resource(Kite, { clientIds: true, ...hooks })],
    });
    await Promise.all(everyId.map((id) => api.patch(`/kites/${id}`, rename(id, 'first'))));
    await Promise.all(everyId.map(() => api.get('/kites')));
    await api.post('/kites', rename(20, 'first'));
    await db.knex('kites').where({ id: 20 }).delete();
    commits = 0;
  });
  afterEach(async () => {
    api?.stop();
    await api?.knex.destroy();
  });

  for (const [column, type] of [
    ['name', 'varchar(200)'],
    ['span', 'bigint'],
    ['id', 'bigint'],
  ]) {
    const widen = () =>
      db.sql(
        byDialect({
          sqlite: '',
          postgres: `alter table kites alter column ${column} type ${type}`,
          mysql: `alter table kites modify ${column} ${type}`,
        }),
      );

    describe(`"${column}" becomes ${type}, unseen by`, () => {
      beforeEach(widen);

      it('reads', async () => {
        const replies = [await api.get('/kites')];
        replies.push(...(await Promise.all(everyId.map(() => api.get('/kites')))));
        for (const reply of replies) {
          expect(expectStatus(reply, 200).data[0].attributes).to.eql({ name: 'first', span: 3 });
        }
      });

      it('writes', async () => {
        const patch = async (id: number) =>
          expectStatus(await api.patch(`/kites/${id}`, rename(id, 'new')), 200);
        await patch(1);
        await Promise.all(everyId.slice(1).map(patch));
        expect(await storedNames()).to.eql(['new']);
        expect(commits).to.equal(CONNECTIONS);
      });

      it('a create', async () => {
        expectStatus(await api.post('/kites', rename(21, 'new')), 201);
        expect(await db.knex('kites').where({ name: 'new' })).to.have.length(1);
      });

      it("api.run in the application's transaction", async () => {
        await api.knex.transaction(async (transaction) => {
          await transaction('kites').whereNot({ id: 1 }).update({ name: 'new' });
          await run('new', transaction);
        });
        expect(await storedNames()).to.eql(['new']);
      });
    });
  }

  describe('on PostgreSQL', () => {
    onlyOn('postgres');

    it('statements that the application has deallocated are prepared again', async () => {
      await api.knex.transaction(async (transaction) => {
        await transaction.raw('deallocate all');
        await run('new', transaction);
      });
      expect(await storedNames()).to.have.members(['first', 'new']);
    });
  });
});
