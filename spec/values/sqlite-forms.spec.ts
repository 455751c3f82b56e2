import { expect } from 'chai';
import { Model } from 'objection';
import { expectStatus, onlyOn, resourceDocument, useApi, useDatabase } from '../support/index.js';

class Event extends Model {
  static tableName = 'events';
}

describe('what SQLite files hold', () => {
  onlyOn('sqlite');
  const db = useDatabase(
    (knex) =>
      knex.raw(
        'create table events (id integer primary key, name text, at datetime, size integer, done boolean, data json)',
      ),
    {},
  );
  const api = useApi(db, { resources: [Event] });

  async function expectReadAndKept(column: string, stored: unknown, expected: unknown) {
    await db.knex('events').insert({ id: 1, [column]: stored });
    const before = await db.knex('events').first();
    const { data } = expectStatus(await api.get('/events/1'), 200);
    expect(data.attributes[column]).to.eql(expected);
    expectStatus(
      await api.patch(
        '/events/1',
        resourceDocument('events', 1, { ...data.attributes, name: 'edited' }),
      ),
      200,
    );
    expect(await db.knex('events').first()).to.eql({ ...before, name: 'edited' });
  }

  const midnight = '2021-01-02T00:00:00.000Z';
  const forms = [
    '2021-01-02',
    '2021-01-02 00:00',
    '2021-01-02 00:00:00',
    '2021-01-02 00:00:00.000',
    '2021-01-02T00:00:00',
    midnight,
    '2021-01-02 01:00:00+01:00',
    new Date(midnight),
  ];
  for (const form of forms) {
    it(`reads the time ${typeof form === 'string' ? form : 'that Knex stores for a Date'}, and keeps its form`, () =>
      expectReadAndKept('at', form, midnight));
  }

  for (const [column, value] of Object.entries({
    at: 'last week',
    size: 'large',
    done: 2,
    data: '{broken',
  })) {
    it(`serves and keeps ${value} in a column that is not meant for it`, () =>
      expectReadAndKept(column, value, value));
  }

  it('writes times that sort with those of CURRENT_TIMESTAMP', async () => {
    await db.knex('events').insert([
      { name: 'a', at: '2021-01-02 09:00:00' },
      { name: 'c', at: '2021-01-02 09:00:01' },
      { name: 'e', at: '2021-01-02 11:00:00' },
    ]);
    for (const [name, at] of Object.entries({
      b: '2021-01-02T09:00:00.500Z',
      d: '2021-01-02T12:00:00+02:00',
    })) {
      expectStatus(
        await api.post('/events', resourceDocument('events', undefined, { name, at })),
        201,
      );
    }
    expect(await db.knex('events').orderBy('at').pluck('name')).to.eql(['a', 'b', 'c', 'd', 'e']);
  });
});
