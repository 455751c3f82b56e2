import { expect } from 'chai';
import { Model } from 'objection';
import {
  expectStatus,
  manyToMany,
  onlyOn,
  resourceDocument,
  startingWith,
  toMany,
  useApi,
  useDatabase,
} from '../support/index.js';
import { lines, run } from '../triggers/support.js';
import { resource } from '../../lib/index.js';
import { tally } from './support/processes.js';

class Bird extends Model {
  static tableName = 'birds';
  static relationMappings = () => ({
    mates: manyToMany(Bird, 'birds.id', ['pairs.bird', 'pairs.mate'], 'birds.id'),
    suitors: manyToMany(Bird, 'birds.id', ['pairs.mate', 'pairs.bird'], 'birds.id'),
  });
}

describe('writes of one statement in a race', () => {
  onlyOn('sqlite', 'postgres');
  // No foreign key helps, so only the statements' own locks keep links from dangling.
  const db = useDatabase(
    (_, made) =>
      run(made, [
        'create table birds (id int primary key, name text)',
        'create table pairs (bird int, mate int, primary key (bird, mate))',
      ]),
    { birds: Array.from({ length: 9 }, (_, at) => ({ id: at + 1 })) },
  );
  const resources = [resource(Bird, { clientIds: true })];
  const api = useApi(db, { resources });
  const others = [2, 3, 4, 5, 6, 7, 8, 9];
  const link = (method: string, bird: number, mates: number[], name = 'mates', server = api) =>
    server.request(method, `/birds/${bird}/relationships/${name}`, toMany('birds', mates));

  it('are one statement each', async () => {
    for (const method of ['POST', 'DELETE'])
      expect(await api.statements(() => link(method, 2, [1]))).to.have.length(1);
  });

  it('store one row for a link that is added from both sides', async () => {
    const replies = await Promise.all(
      others.map((at) => (at % 2 ? link('POST', 1, [2]) : link('POST', 2, [1], 'suitors'))),
    );
    expect([tally(replies), await lines(db, 'pairs')]).to.eql([{ 204: 8 }, ['1 2']]);
  });

  it('let one create have an id', async () => {
    const replies = await Promise.all(
      others.map(() => api.post('/birds', resourceDocument('birds', 10))),
    );
    expect(tally(replies)).to.eql({ 201: 1, 409: 7 });
  });

  it('leave no link to what is deleted meanwhile', async () => {
    const replies = await Promise.all(
      others.flatMap((id) => [link('POST', 1, [id]), api.delete(`/birds/${id}`)]),
    );
    expect([204, 404]).to.include.members(replies.map(({ status }) => status));
    expect([await lines(db, 'birds', 'id'), await lines(db, 'pairs')]).to.eql([['1'], []]);
  });

  describe('for a lock', () => {
    onlyOn('postgres');
    const strict = useApi(db, {
      resources,
      knex: db.open({ pool: startingWith(`set default_transaction_isolation = 'serializable'`) }),
    });

    /** Holds a bird until `send` waits for it, and then does the rest of a rival's work. */
    async function behind(id: number, send: () => Promise<any>, rest: (rival) => Promise<unknown>) {
      const rival = await db.knex.transaction();
      await rival('birds').where({ id }).update({ name: 'held' });
      const reply = send();
      const waiting =
        'select 1 from pg_locks where not granted and pg_backend_pid() = any(pg_blocking_pids(pid))';
      while ((await rival.raw(waiting)).rowCount === 0);
      await rest(rival).finally(() => rival.commit());
      return reply;
    }

    it('lock in the order of the keys, whichever is the owner', async () => {
      const lockSecond = (rival) => rival('birds').where({ id: 2 }).forUpdate().noWait();
      expectStatus(await behind(1, () => link('POST', 2, [1]), lockSecond), 204);
      expect(await lines(db, 'pairs')).to.eql(['2 1']);
    });

    it('act on what a replacement has left, and not on what they first saw', async () => {
      const add = (rival) => rival('pairs').insert({ bird: 1, mate: 2 });
      const remove = (rival) => rival('pairs').delete();
      for (const [method, rest, left] of [
        ['DELETE', add, []],
        ['POST', add, ['1 2']],
        ['POST', remove, ['1 2']],
        ['DELETE', remove, []],
      ] as const) {
        // A statement that finds nothing to do need not wait, but then the usual way does.
        expectStatus(await behind(1, () => link(method, 1, [2]), rest), 204);
        expect(await lines(db, 'pairs')).to.eql(left);
      }
    });

    it('go the usual way after a wait that a stricter isolation level fails', async () => {
      const send = () => link('POST', 1, [2], 'mates', strict);
      const statements = await strict.statements(async () =>
        expectStatus(await behind(1, send, async () => {}), 204),
      );
      expect(statements[1]).to.include('READ COMMITTED');
      expect(await lines(db, 'pairs')).to.eql(['1 2']);
    });
  });
});
