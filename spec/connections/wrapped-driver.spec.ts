import { expect } from 'chai';
import { Model } from 'objection';
import { expectStatus, onlyOn, resourceDocument, useDatabase, withApi } from '../support/index.js';

class Buoy extends Model {
  static tableName = 'buoys';
}

describe('a PostgreSQL connection whose `query` the application has wrapped', () => {
  onlyOn('postgres');
  const db = useDatabase((knex) =>
    knex.raw('create table buoys (id serial primary key, name text unique)'),
  );
  const afterCreate = (connection, done) => {
    const query = connection.query.bind(connection);
    connection.query = async (...given) => query(...given);
    done(null, connection);
  };

  it('gives its rows and its errors', () =>
    withApi(db, { knex: db.open({ pool: { afterCreate } }), resources: [Buoy] }, async (api) => {
      const create = () => api.post('/buoys', resourceDocument('buoys', undefined, { name: 'a' }));
      expectStatus(await create(), 201);
      expectStatus(await create(), 409);
      expect(expectStatus(await api.get('/buoys/1'), 200).data.attributes).to.eql({ name: 'a' });
      expect(await db.knex('buoys').pluck('name')).to.eql(['a']);
    }));
});
