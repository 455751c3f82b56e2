import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import {
  Database,
  expectError,
  onlyOn,
  resourceDocument,
  useApi,
  useDatabase,
} from '../support/index.js';
import { found, Thing } from './support.js';

class Latin1Database extends Database {
  override async create() {
    await super.create();
    // An encoding can be chosen only for a new database.
    const server = this.open({ connection: process.env.LINKAGE_TEST_DB });
    await server.raw('drop database ??', [this.name]);
    await server.raw(`create database ?? encoding 'LATIN1' locale 'C' template template0`, [
      this.name,
    ]);
    return this;
  }
}

describe('a PostgreSQL database in LATIN1', () => {
  onlyOn('postgres');
  const things = [{ id: 'é', name: 'é' }];
  const db = useDatabase(
    (knex) => knex.raw('create table things (id text primary key, name text)'),
    { things },
    new Latin1Database(),
  );
  const api = useApi(db, { resources: [resource(Thing, { clientIds: true })] });

  it('finds the characters that it has, and refuses the others', async () => {
    expect(await found(api, { 'filter[name]': 'é' })).to.eql(['é']);
    for (const parameter of ['filter[name]', 'filter[name][contains]', 'filter[id]']) {
      expectError(await api.get(`/things?${parameter}=Ł`), 400, { parameter });
    }
    expectError(await api.get('/things/Ł'), 404);
    expectError(await api.patch('/things/é', resourceDocument('things', 'é', { name: 'Ł' })), 422);
    expectError(await api.delete('/things/Ł'), 422);
    expect(await db.knex('things')).to.eql(things);
  });
});
