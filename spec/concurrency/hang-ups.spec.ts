import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { expect } from 'chai';
import { Model, ValidationError } from 'objection';
import { resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  Server,
  useDatabase,
} from '../support/index.js';

describe('a proxy that hangs up on PostgreSQL without a word', () => {
  onlyOn('postgres');
  const db = useDatabase((knex) =>
    knex.schema.createTable('notes', (table) => {
      table.increments();
      table.string('text');
    }),
  );
  const api = new Server(db);
  const sockets = new Set<Socket>();
  let isDown = false;
  let isMisconfigured = false;

  const proxy = createServer((client) => {
    client.on('error', () => {});
    if (isDown) return void client.once('data', () => client.end());
    const { hostname, port } = new URL(db.url);
    const server = connect(Number(port || 5432), hostname).on('error', () => {});
    sockets.add(client.on('close', () => (sockets.delete(client), server.destroy())));
    client.pipe(server).pipe(client);
  });
  const hangUp = () => Promise.all(Array.from(sockets, (it) => once(it.end(), 'close')));

  class Note extends Model {
    static tableName = 'notes';
    declare text: string;

    async $afterInsert({ transaction }) {
      if (this.text === 'faulty') throw new Error('Connection terminated by the mail server');
      if (this.text !== 'plain') await hangUp();
      if (this.text === 'asking') await transaction.raw('select 1');
      if (this.text === 'invalid') throw new ValidationError({ type: 'ModelValidation' });
    }
  }

  before(async () => {
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const url = new URL(db.url);
    url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
    const afterCreate = (connection, done) => {
      if (!isMisconfigured) return done(null, connection);
      connection.end(() => done(new Error('TENANT is not set.')));
    };
    const knex = db.open({ connection: url.href, pool: { afterCreate } });
    await api.start({ knex, resources: [resource(Note)] });
  });
  after(() => {
    api.stop();
    proxy.close();
  });

  const create = (text: string) =>
    api.post('/notes', resourceDocument('notes', undefined, { text }));

  it("gives a 503, whether the next statement is a hook's or not", async () => {
    for (const text of ['asking', 'silent'])
      expectError(await create(text), 503, { code: 'unavailable' });
    expect(await db.knex('notes')).to.eql([]);
  });

  it('gives a 503 while it lets no one in, and then service resumes', async () => {
    isDown = true;
    await hangUp();
    expectError(await api.get('/notes'), 503, { code: 'unavailable' });
    expectError(await create('plain'), 503, { code: 'unavailable' });
    isDown = false;
    expectStatus(await api.get('/notes'), 200);
  });

  it("is not blamed for the application's failure to set a new connection up", async () => {
    isMisconfigured = true;
    await hangUp();
    expectError(await api.get('/notes'), 500);
    isMisconfigured = false;
    expectStatus(await api.get('/notes'), 200);
  });

  it("does not hide a hook's own refusal", async () => {
    expectError(await create('invalid'), 422);
    expect(await db.knex('notes')).to.eql([]);
  });

  it("is not blamed for a hook's error that has the driver's words", async () => {
    expectError(await create('faulty'), 500);
    expect(await db.knex('notes')).to.eql([]);
  });
});
