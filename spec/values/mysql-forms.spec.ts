import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  useApi,
  useDatabase,
} from '../support/index.js';
import { forgedCursor, found, Thing, walk } from './support.js';

describe('a tinyint(1) that holds other numbers', () => {
  onlyOn('mysql');
  const db = useDatabase(
    (knex) => knex.raw('create table things (id int primary key, flag tinyint(1))'),
    { things: [2, 0, 1, -1, null].map((flag, at) => ({ id: at + 1, flag })) },
  );
  const api = useApi(db, { resources: [Thing] });

  it('is filtered and sorted as it is served', async () => {
    expect(await found(api, { 'filter[flag]': 'true' })).to.eql(['1', '3', '4']);
    expect(await found(api, { 'filter[flag][ne]': 'true' })).to.eql(['2', '5']);
    expect(await found(api, { 'filter[flag]': 'true,false' })).to.eql(['1', '2', '3', '4']);
    expect(await found(api, { 'filter[flag][gt]': 'false' })).to.eql(['1', '3', '4']);
    expect(await walk(api, 'flag')).to.eql(['2', '1', '3', '4', '5']);
  });

  it('keeps its number when it is sent back', async () => {
    const { data } = expectStatus(await api.get('/things/1'), 200);
    expect(data.attributes).to.eql({ flag: true });
    expectStatus(await api.patch('/things/1', { data }), 200);
    expect(await db.knex('things').where('id', 1).pluck('flag')).to.eql([2]);
  });
});

for (const [charset, text] of Object.entries({ latin1: 'Ł', utf8mb3: '🌱', latin2: '€' })) {
  describe(`text that ${charset} lacks`, () => {
    onlyOn('mysql');
    // A question mark is what the server would convert it to.
    const things = ['?', 'a'].map((id) => ({ id, name: id }));
    const db = useDatabase(
      (knex) =>
        knex.raw(
          `create table things (id varchar(9) primary key, name varchar(9)) charset ${charset}`,
        ),
      { things },
    );
    const api = useApi(db, { resources: [resource(Thing, { clientIds: true })] });

    it('matches no row', async () => {
      for (const name of ['name', 'id']) {
        const where = (operator: string, value = text) =>
          found(api, { [`filter[${name}][${operator}]`]: value });
        for (const operator of ['eq', 'gt', 'gte', 'lt', 'lte', 'contains', 'endsWith']) {
          expect(await where(operator), operator).to.eql([]);
        }
        expect(await where('in', `a,${text}`)).to.eql(['a']);
        expect(await where('nin', `a,${text}`)).to.eql(['?']);
        expect(await where('ne')).to.eql(['?', 'a']);
      }
      expect(await found(api, { 'page[after]': forgedCursor('things', ['id'], [text]) })).to.eql(
        [],
      );
    });

    it('is the id of nothing', async () => {
      const path = `/things/${encodeURIComponent(text)}`;
      expectError(await api.get(path), 404);
      expectError(await api.patch(path, resourceDocument('things', text, { name: 'b' })), 404);
      expectError(await api.delete(path), 404);
      expectError(await api.post('/things', resourceDocument('things', text)), 422);
      expect(await db.knex('things').orderBy('id')).to.eql(things);
    });
  });
}
