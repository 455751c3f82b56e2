import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import { expectError, expectStatus, ids, resourceDocument, toMany } from '../support/index.js';
import { useLibrary } from './library.js';

const range = (from: number, count: number) => Array.from({ length: count }, (_, at) => from + at);

describe('large relationships', function () {
  this.timeout(120_000);
  const api = useLibrary();
  const { db } = api;
  const addBooks = (count: number, shelf_id: number | null = null) =>
    insertRows(db.knex, { books: range(100, count).map((id) => ({ id, shelf_id })) });

  const holders = {
    shelves: () => db.knex('books').where({ shelf_id: 2 }).orderBy('id').pluck('id'),
    genres: () => db.knex('genre_links').where({ genre_id: 2 }).orderBy('book_id').pluck('book_id'),
  };

  for (const [type, stored] of Object.entries(holders)) {
    const url = `/${type}/2/relationships/books`;

    it(`writes the books of ${type} in as many statements for 1,200 as for 4`, async () => {
      await addBooks(2400);
      async function count(size: number) {
        const [first, second] = [range(100, size), range(100 + size, size)];
        const inResource = (id, members) =>
          resourceDocument(type, id, {}, { books: toMany('books', members) });
        const counts: number[] = [];
        expectStatus(await api.patch(url, { data: [] }), 204);
        for (const [send, members] of [
          [() => api.post(url, toMany('books', first)), first],
          [() => api.patch(url, toMany('books', second)), second],
          [() => api.patch(`/${type}/2`, inResource(2, first)), first],
          [() => api.delete(url, toMany('books', first)), []],
          [() => api.post(`/${type}`, inResource(undefined, first)), []],
        ] as const) {
          const statements = await api.statements(async () =>
            expect((await send()).status).to.be.within(200, 204),
          );
          counts.push(statements.length);
          expect(await stored()).to.eql(members);
        }
        return counts;
      }
      // So that in both counted rounds, some books have a holder to be taken from.
      await count(4);
      const few = await count(4);
      expect(Math.min(...few)).to.be.above(2);
      expect(await count(1200)).to.eql(few);
    });

    it(`takes 10,000 books for ${type} in one list, and returns them whole`, async () => {
      await addBooks(10_000);
      const all = toMany('books', range(100, 10_000));
      expectStatus(await api.patch(url, all), 204);
      expect(await stored()).to.eql(range(100, 10_000));
      const { data, links } = expectStatus(await api.get(url), 200);
      expect(data).to.eql(all.data);
      expect(links.next).to.not.exist;
    });
  }

  it('refuses 10,001 identifiers without a statement', async () => {
    const statements = await api.statements(async () => {
      const reply = await api.post(
        '/genres/2/relationships/books',
        toMany('books', range(1, 10_001)),
      );
      expect(expectError(reply, 400, { code: 'limit-exceeded', pointer: '/data' }).detail).to.match(
        /10,?000/,
      );
    });
    expect(statements).to.eql([]);
  });

  it('pages linkage on request', async () => {
    await addBooks(30, 2);
    const whole = expectStatus(await api.get('/shelves/2/relationships/books'), 200);
    expect(whole.data).to.have.length(31);
    const first = expectStatus(await api.get('/shelves/2/relationships/books?page[size]=20'), 200);
    const second = expectStatus(await api.get(first.links.next), 200);
    expect(first.data).to.have.length(20);
    expect([...first.data, ...second.data]).to.eql(whole.data);
  });

  it('pages linkage above 10,000 members, and says so', async () => {
    await addBooks(10_000, 2);
    const seen: string[] = [];
    for (let url = '/shelves/2/relationships/books'; url;) {
      const { data, links, meta } = expectStatus(await api.get(url), 200);
      expect(data.length).to.be.within(1, 10_000);
      expect(meta.total).to.equal(10_001);
      seen.push(...ids(data));
      url = links.next;
    }
    expect(seen).to.eql([3, ...range(100, 10_000)].map(String));
  });

  it('unlinks more members than SQLite can bind', async () => {
    await addBooks(33_000, 2);
    expectStatus(await api.patch('/shelves/2/relationships/books', toMany('books', [1])), 204);
    expect(await holders.shelves()).to.eql([1]);
  });
});
