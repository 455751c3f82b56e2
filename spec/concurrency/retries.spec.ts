import { expect } from 'chai';
import { connect, resource } from '../../lib/index.js';
import { createTables, linkedRows, Person } from '../link-options/support/agency.js';
import {
  byDialect,
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  useApi,
  useDatabase,
  withApi,
  startingWith,
} from '../support/index.js';
import { gate } from './support/gate.js';

describe('a write that meets another transaction', () => {
  const db = useDatabase(createTables, linkedRows);
  const rename = (api, name: string) =>
    api.patch('/people/1', resourceDocument('people', 1, { name }));
  const storedNames = () => db.knex('people').whereIn('id', [1, 2]).orderBy('id').pluck('name');
  const attemptsIn = (statements: string[]) => statements.filter((sql) => sql.startsWith('BEGIN'));
  const committed: unknown[] = [];
  const afterCommit = ({ values }) => committed.push(values.name);
  beforeEach(() => committed.splice(0));

  async function lockPerson(id: number) {
    const rival = await db.knex.transaction();
    await rival('people')
      .where({ id })
      .update({ name: `rival${id}` });
    return rival;
  }

  describe('that holds its lock', () => {
    const impatience = byDialect({
      sqlite: 'pragma busy_timeout = 1',
      postgres: 'set lock_timeout = 50',
      mysql: 'set innodb_lock_wait_timeout = 0',
    });
    const knex = db.open({ pool: startingWith(impatience) });
    const api = useApi(db, { knex, resources: [resource(Person, { afterCommit })] });

    it('is tried again, and succeeds once the lock is free', async () => {
      const rival = await lockPerson(1);
      const giveWay = ({ sql }) => sql === 'ROLLBACK' && !rival.isCompleted() && rival.rollback();
      knex.on('query', giveWay);
      const statements = await api.statements(async () =>
        expectStatus(await rename(api, 'Ada'), 200),
      );
      knex.off('query', giveWay);
      expect(attemptsIn(statements)).to.have.length.above(1);
      expect(await storedNames()).to.eql(['Ada', 'people2']);
      expect(committed).to.eql(['Ada']);
    });

    it('is a 503 with Retry-After after six attempts', async () => {
      const rival = await lockPerson(1);
      let reply;
      const statements = await api.statements(async () => (reply = await rename(api, 'Ada')));
      await rival.rollback();
      expect(expectError(reply, 503, { code: 'unavailable' }).detail).to.include(
        'nothing was changed',
      );
      expect(reply.headers.get('retry-after')).to.equal('1');
      expect(attemptsIn(statements)).to.have.length(6);
      expect(api.errors).to.have.length(1);
      expect(committed).to.eql([]);
      expect(await storedNames()).to.eql(['people1', 'people2']);
      expectStatus(await rename(api, 'Ada'), 200);
    });

    it('does not hold up reads', async () => {
      const rival = await lockPerson(1);
      const reply = await api.get('/people/1?include=following');
      await rival.rollback();
      expect(expectStatus(reply, 200).data.attributes.name).to.equal('people1');
    });
  });

  describe('in a deadlock', () => {
    onlyOn('postgres', 'mysql');

    it('is tried again, and tells afterCommit only once', async () => {
      const holding = [gate(), gate()];
      // Each write holds its own person, and then wants the other's.
      async function beforeWrite({ id, transaction }) {
        holding[id - 1]!.open();
        await holding[2 - id]!.opened;
        await transaction('people')
          .where({ id: 3 - id })
          .forUpdate();
      }
      const resources = [resource(Person, { beforeWrite, afterCommit })];
      await withApi(db, { resources }, async (api) => {
        const statements = await api.statements(async () => {
          const other = api.patch('/people/2', resourceDocument('people', 2, { name: 'Bo' }));
          for (const reply of await Promise.all([rename(api, 'Ada'), other]))
            expectStatus(reply, 200);
        });
        expect(attemptsIn(statements)).to.have.length.above(2);
      });
      expect(await storedNames()).to.eql(['Ada', 'Bo']);
      expect(committed).to.have.members(['Ada', 'Bo']);
    });
  });

  it('is a 503 if no connection comes free in time', async () => {
    const [entered, released] = [gate(), gate()];
    const beforeWrite = () => (entered.open(), released.opened);
    const knex = db.adopt(connect(db.url, { poolSize: 1, acquireTimeout: 2000 }));
    await withApi(db, { knex, resources: [resource(Person, { beforeWrite })] }, async (api) => {
      const first = rename(api, 'Ada');
      await entered.opened;
      const second = await rename(api, 'Bo');
      released.open();
      expectError(second, 503, { code: 'unavailable' });
      expectStatus(await first, 200);
      expectStatus(await rename(api, 'Cy'), 200);
    });
  });
});
