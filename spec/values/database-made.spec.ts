import { expect } from 'chai';
import { Model } from 'objection';
import {
  byDialect,
  dialect,
  expectError,
  expectStatus,
  resourceDocument,
  useApi,
  useDatabase,
} from '../support/index.js';

class Crate extends Model {
  static tableName = 'crates';
}

const shoutLabels = byDialect({
  sqlite: ['insert', 'update'].map(
    (event) => `create trigger shout_on_${event} after ${event} on crates
                begin update crates set label = upper(label) where id = new.id; end`,
  ),
  postgres: [
    `create function shout() returns trigger language plpgsql
     as 'begin new.label = upper(new.label); return new; end'`,
    'create trigger shout before insert or update on crates for each row execute function shout()',
  ],
  mysql: ['insert', 'update'].map(
    (event) => `create trigger shout_on_${event} before ${event} on crates
                for each row set new.label = upper(new.label)`,
  ),
});

describe('values that the database makes or judges', () => {
  const db = useDatabase(
    async (knex) => {
      await knex.schema.createTable('crates', (table) => {
        table.increments('id');
        table.string('label');
        table.integer('width').notNullable().defaultTo(2);
        table.integer('height').notNullable().defaultTo(1);
        table.specificType('area', 'integer generated always as (width * height) stored');
        table.float('weight');
        table.enum('wood', ['pine', 'oak']);
        table.check('width >= height', [], 'lies_flat');
        table.unique(['label', 'wood']);
      });
      for (const statement of shoutLabels) await knex.raw(statement);
    },
    { crates: [{ id: 1, label: 'A', wood: 'oak' }] },
  );
  const api = useApi(db, { resources: [Crate] });
  const create = (attributes) =>
    api.post('/crates', resourceDocument('crates', undefined, attributes));
  const update = (attributes) => api.patch('/crates/1', resourceDocument('crates', 1, attributes));

  it('come back from a write: defaults, generated columns and the work of triggers', async () => {
    const attributes = { label: 'figs', width: 5, area: 99, wood: null };
    const expected = { label: 'FIGS', width: 5, height: 1, area: 5, weight: null, wood: null };
    expect(expectStatus(await create(attributes), 201).data.attributes).to.eql(expected);
    expect(expectStatus(await update(attributes), 200).data.attributes).to.eql(expected);
  });

  it('are a 422 for a CHECK on a column that was sent and one that was not', async () => {
    for (const reply of [await create({ height: 3 }), await update({ height: 3 })]) {
      expectError(reply, 422, { pointer: '/data/attributes/height' });
    }
  });

  it('are a 422 that lists the labels of an enum', async () => {
    expect(expectError(await update({ wood: 'OAK' }), 422).detail).to.match(/pine.*oak/);
  });

  // SQLite's floats are all doubles.
  if (dialect !== 'sqlite') {
    it('are a 422 at the attribute when only the database can tell', async () => {
      for (const reply of [await create({ weight: 1e300 }), await update({ weight: 1e300 })]) {
        expectError(reply, 422, { code: 'invalid-value', pointer: '/data/attributes/weight' });
      }
    });
  }

  it('are a 409 for a unique pair', async () => {
    const { errors } = expectStatus(await create({ label: 'a', wood: 'oak' }), 409);
    expect(errors[0].code).to.equal('not-unique');
    expect(errors[0].source.pointer).to.match(/^\/data\/attributes/);
  });
});
