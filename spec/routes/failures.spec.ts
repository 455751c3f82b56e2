import { expect } from 'chai';
import { Model } from 'objection';
import { ApiError } from '../../lib/index.js';
import { expectError, mediaType, resourceDocument, useApi, useDatabase } from '../support/index.js';

class Note extends Model {
  static tableName = 'notes';
  declare text: string;

  $afterInsert() {
    if (this.text === 'bug') throw new TypeError('private reason');
    if (this.text === 'refusal')
      throw new ApiError({ status: 402, code: 'no-credit', detail: 'Buy more notes.' });
  }
}

class Relic extends Model {
  static tableName = 'relics';
}

describe('failures', () => {
  const db = useDatabase(async (knex) => {
    for (const name of ['notes', 'relics']) {
      await knex.schema.createTable(name, (table) => {
        table.increments('id');
        table.string('text');
      });
    }
  });
  const api = useApi(db, { resources: [Note, Relic] });
  const create = (type: string, text: string) =>
    api.post(`/${type}`, resourceDocument(type, undefined, { text }));

  it('hides an exception behind a 500, emits it, and writes nothing', async () => {
    const reply = await create('notes', 'bug');
    expectError(reply, 500, { code: 'internal-error' });
    expect(reply.headers.get('content-type')).to.equal(mediaType);
    expect(reply.text).to.not.match(/private reason|TypeError|\.ts/);
    expect(api.errors.map(({ message }) => message)).to.eql(['private reason']);
    expect(await db.knex('notes')).to.eql([]);
  });

  it('shows no SQL', async () => {
    await db.knex.schema.dropTable('relics');
    for (const reply of [await api.get('/relics'), await create('relics', 'secret')]) {
      expectError(reply, 500, { code: 'internal-error' });
      expect(reply.text).to.not.match(/select|insert|relics|secret/i);
    }
    expect(api.errors).to.have.length(2);
  });

  it("sends the application's ApiError as it is, and emits nothing", async () => {
    expect(
      expectError(await create('notes', 'refusal'), 402, { code: 'no-credit' }).detail,
    ).to.equal('Buy more notes.');
    expect(api.errors).to.eql([]);
    expect(await db.knex('notes')).to.eql([]);
  });
});
