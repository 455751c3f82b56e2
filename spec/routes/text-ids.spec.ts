import { expect } from 'chai';
import { Model } from 'objection';
import {
  expectError,
  expectStatus,
  hasMany,
  resourceDocument,
  toMany,
  useApi,
  useDatabase,
} from '../support/index.js';

class Word extends Model {
  static tableName = 'words';
  static relationMappings = () => ({ derivatives: hasMany(Word, 'words.id', 'words.root_id') });
}

describe('text ids', () => {
  const words = [
    { id: 'cafe', root_id: null, note: null },
    { id: 'cafes', root_id: 'cafe', note: null },
  ];
  const db = useDatabase(
    (knex) =>
      knex.schema.createTable('words', (table) => {
        table.string('id', 20).notNullable().primary();
        table.string('root_id', 20).references('words.id');
        table.string('note');
      }),
    { words },
  );
  const api = useApi(db, { resources: [Word] });

  // MySQL's usual collations take each of these for "cafe".
  for (const id of ['CAFE', 'café', 'cafe ']) {
    it(`do not match "${id}", whatever the collation`, async () => {
      const url = `/words/${encodeURIComponent(id)}`;
      const replies = {
        resource: await api.get(url),
        related: await api.get(`${url}/derivatives`),
        linkage: await api.get(`${url}/relationships/derivatives`),
        update: await api.patch(url, resourceDocument('words', id, { note: 'x' })),
        clear: await api.patch(`${url}/relationships/derivatives`, { data: [] }),
        link: await api.post('/words/cafes/relationships/derivatives', toMany('words', [id])),
        delete: await api.delete(url),
      };
      expect(Object.keys(replies).filter((request) => replies[request].status !== 404)).to.eql([]);
      expect(await db.knex('words').orderBy('id')).to.eql(words);
    });
  }

  for (const id of ['relationships', '__proto__', 'a.json', '100%25', 'a+b', '🌱']) {
    it(`can be "${id}"`, async () => {
      const reply = await api.post('/words', resourceDocument('words', id));
      const { links } = expectStatus(reply, 201).data.relationships.derivatives;
      expect(expectStatus(await api.get(reply.headers.get('location')!), 200).data.id).to.equal(id);
      expect(expectStatus(await api.get(links.related), 200).data).to.eql([]);
    });
  }

  // A client would fold these out of the resource's URL.
  for (const id of ['', '.', '..']) {
    it(`cannot be "${id}"`, async () => {
      const reply = await api.post('/words', resourceDocument('words', id));
      expect(reply.status).to.equal(422);
      expect(await db.knex('words').orderBy('id')).to.eql(words);
    });
  }

  it('must be given, and must fit', async () => {
    expectError(await api.post('/words', resourceDocument('words')), 422, { pointer: '/data' });
    expectError(await api.post('/words', resourceDocument('words', 'x'.repeat(21))), 422, {
      pointer: '/data/id',
    });
  });
});
