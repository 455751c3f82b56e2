import { expect } from 'chai';
import {
  dialect,
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  toMany,
} from '../support/index.js';
import { HARBOUR, lines, trigger, unchanged, useServed } from './support.js';

const set = dialect === 'mysql' ? 'set' : '';

describe('a trigger that writes links of its own', () => {
  describe('in place of a cleared key', () => {
    const { db, api } = useServed([
      HARBOUR,
      dialect === 'sqlite'
        ? `create trigger rehome after update on oars when new.boat_id is null
           begin update oars set boat_id = 2 where id = new.id; end`
        : trigger('oars', 'update', `${set} new.boat_id = coalesce(new.boat_id, 2)`),
    ]);

    it('makes the request a 409', async () => {
      for (const send of [
        () => api.patch('/oars/1/relationships/boat', { data: null }),
        () => api.delete('/boats/1/relationships/oars', toMany('oars', [1])),
      ]) {
        expectError(await unchanged(db, send), 409, { code: 'write-skipped' });
      }
    });
  });

  describe('to make room', () => {
    onlyOn('sqlite', 'postgres');
    const { db, api } = useServed([
      HARBOUR,
      trigger(
        'moorings',
        'insert',
        'delete from moorings where boat_id = new.boat_id and dock_id = 1',
      ),
    ]);

    it('may not remove one that the request names', async () => {
      const reply = await unchanged(db, () =>
        api.patch('/boats/1/relationships/docks', toMany('docks', [1, 2, 3])),
      );
      expectError(reply, 409, { code: 'write-skipped', pointer: '/data/0' });
    });
  });
});

describe('a value that the database tidies', () => {
  onlyOn('postgres', 'mysql');
  const { db, api } = useServed([
    HARBOUR,
    'alter table moorings add role varchar(9)',
    'alter table moorings add mark char(4)',
    'create table codes (id char(5) primary key)',
    trigger('moorings', 'update', `${set} new.role = lower(new.role)`),
  ]);

  it('can be sent again as a join attribute', async () => {
    const data = [{ type: 'docks', id: '1', meta: { role: 'Owner', mark: 'a' } }];
    for (let time = 0; time < 2; time++)
      expectStatus(await api.post('/boats/1/relationships/docks', { data }), 204);
    expect(await db.knex('moorings').whereNotNull('role').pluck('role')).to.eql(['owner']);
  });

  it("is a new resource's id", async () => {
    const { id } = expectStatus(
      await api.post('/codes', resourceDocument('codes', 'ab')),
      201,
    ).data;
    expect(await lines(db, 'codes')).to.eql([id]);
  });
});

describe("PostgreSQL's suppression of needless updates", () => {
  onlyOn('postgres');
  const { api } = useServed([
    'create table laps (id int primary key, span interval, mark char(4))',
    `insert into laps values (1, '1 day', 'a')`,
    'create trigger needless before update on laps for each row execute function suppress_redundant_updates_trigger()',
  ]);

  it('is no refusal, however the value is spelt', async () => {
    const reply = await api.patch(
      '/laps/1',
      resourceDocument('laps', 1, { span: 'P1D', mark: 'a' }),
    );
    expect(expectStatus(reply, 200).data.attributes.span).to.equal('1 day');
  });
});

describe("MariaDB's errors", () => {
  onlyOn('mysql');
  const { db, api } = useServed([
    HARBOUR,
    trigger(
      'docks',
      'insert',
      `signal sqlstate 'HY000' set mysql_errno = 5001, message_text = 'Closed'`,
    ),
    'create trigger moor after insert on boats for each row insert into moorings values (new.id, 1)',
  ]);

  it("show a SIGNAL's text whatever its number", async () => {
    expect(expectError(await api.post('/docks', resourceDocument('docks')), 409).detail).to.equal(
      'Closed',
    );
  });

  it("do not take a join table's key for the resource's", async () => {
    const boat = resourceDocument('boats', undefined, undefined, { docks: toMany('docks', [1]) });
    expectError(await unchanged(db, () => api.post('/boats', boat)), 409, { code: 'not-unique' });
  });
});
