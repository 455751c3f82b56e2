import { expect } from 'chai';
import {
  errorPointers,
  expectError,
  expectStatus,
  resourceDocument,
  toMany,
  toOne,
} from '../support/index.js';
import { everyRow, useLibrary } from './library.js';

describe('the answers to relationship writes', () => {
  const api = useLibrary();
  const { db } = api;
  const column = (table: string, name: string) => db.knex(table).orderBy('id').pluck(name);
  const genresOf = (book_id: number | string) =>
    db.knex('genre_links').where({ book_id }).orderBy('genre_id').pluck('genre_id');

  /** A test after which every row must be as it was. */
  function itChangesNothing(title: string, test: () => Promise<unknown>) {
    it(title, async () => {
      const before = await everyRow(db);
      await test();
      expect(await everyRow(db)).to.eql(before);
    });
  }

  describe('a write with nothing to do', () => {
    const requests = {
      'adding a child that is there': [
        'POST',
        '/shelves/1/relationships/books',
        toMany('books', [1]),
      ],
      'adding a member that is there': [
        'POST',
        '/books/1/relationships/genres',
        toMany('genres', [1, 1]),
      ],
      'adding no children': ['POST', '/shelves/1/relationships/books', { data: [] }],
      'adding no members': ['POST', '/books/1/relationships/genres', { data: [] }],
      'removing no children': ['DELETE', '/shelves/1/relationships/books', { data: [] }],
      'removing no members': ['DELETE', '/books/1/relationships/genres', { data: [] }],
      'removing a non-member': ['DELETE', '/books/1/relationships/genres', toMany('genres', [3])],
      'removing unknown ids': [
        'DELETE',
        '/books/1/relationships/genres',
        toMany('genres', [99, '01', 'x']),
      ],
      "removing another parent's child": [
        'DELETE',
        '/shelves/1/relationships/books',
        toMany('books', [3, 4, 99]),
      ],
      "removing another parent's required child": [
        'DELETE',
        '/books/1/relationships/chapters',
        toMany('chapters', [3]),
      ],
      'replacing members with themselves': [
        'PATCH',
        '/books/1/relationships/genres',
        toMany('genres', [2, 1, 2]),
      ],
      'replacing required children with themselves': [
        'PATCH',
        '/books/1/relationships/chapters',
        toMany('chapters', [2, 1]),
      ],
      'replacing a required partner with itself': [
        'PATCH',
        '/books/1/relationships/cover',
        toOne('covers', 1),
      ],
      'clearing what is empty': ['PATCH', '/books/4/relationships/cover', { data: null }],
    } as const;

    for (const [title, [method, url, body]] of Object.entries(requests)) {
      itChangesNothing(`is a 204 when ${title}`, async () => {
        const reply = await api.request(method, url, body);
        expectStatus(reply, 204);
        expect(reply.text).to.equal('');
      });
    }
  });

  describe('linking', () => {
    it('adds a member named twice only once, though no index forbids twice', async () => {
      expectStatus(
        await api.post('/books/2/relationships/genres', toMany('genres', [3, 3, 1])),
        204,
      );
      expect(await genresOf(2)).to.eql([1, 3]);
    });

    it('leaves the join rows of members that stay, and fills new ones with defaults', async () => {
      expectStatus(await api.patch('/books/1/relationships/genres', toMany('genres', [3, 2])), 204);
      const [kept, other, added, ...rest] = await db.knex('genre_links').orderBy('id');
      expect(kept).to.eql({ id: 2, book_id: 1, genre_id: 2, added_by: 'librarian' });
      expect(other).to.include({ id: 3, book_id: 3 });
      expect(added).to.include({ book_id: 1, genre_id: 3, added_by: 'api' });
      expect(rest).to.eql([]);
    });

    it('never edits the related resource', async () => {
      const data = [{ type: 'books', id: '4', attributes: { name: 'Edited' } }];
      expectStatus(await api.post('/shelves/1/relationships/books', { data }), 204);
      expect(await db.knex('books').where({ id: 4 })).to.eql([
        { id: 4, name: 'Book 4', shelf_id: 1 },
      ]);
    });

    itChangesNothing('never creates the related resource', async () => {
      const document = resourceDocument('books', 1, {}, { genres: toMany('genres', [9]) });
      const included = [{ type: 'genres', id: '9', attributes: { name: 'New' } }];
      expectError(await api.patch('/books/1', { ...document, included }), 404);
    });

    it('moves a required child to another parent, from either side', async () => {
      expectStatus(await api.post('/books/3/relationships/chapters', toMany('chapters', [1])), 204);
      expectStatus(await api.patch('/chapters/2/relationships/book', toOne('books', 4)), 204);
      expect(await column('chapters', 'book_id')).to.eql([3, 4, 2]);
    });

    it('moves a required partner to a holder that has none', async () => {
      expectStatus(await api.patch('/books/3/relationships/cover', toOne('covers', 1)), 204);
      expect(await column('covers', 'book_id')).to.eql([3, 2]);
    });

    itChangesNothing('is a 409 if the partner it would displace has a required key', async () => {
      expectError(await api.patch('/covers/1/relationships/book', toOne('books', 2)), 409);
      expectError(await api.patch('/books/2/relationships/cover', toOne('covers', 1)), 409);
      const cover = resourceDocument('covers', undefined, {}, { book: toOne('books', 2) });
      expectError(await api.post('/covers', cover), 409);
    });

    it('leaves relationships that a PATCH does not name', async () => {
      const document = resourceDocument(
        'books',
        1,
        { name: 'Moved' },
        { shelf: toOne('shelves', 2) },
      );
      expectStatus(await api.patch('/books/1', document), 200);
      expect(await column('books', 'shelf_id')).to.eql([2, 1, 2, null]);
      expect(await genresOf(1)).to.eql([1, 2]);
    });

    it('sets every kind of relationship in one new resource', async () => {
      const relationships = {
        shelf: toOne('shelves', 2),
        chapters: toMany('chapters', [3]),
        cover: toOne('covers', 2),
        genres: toMany('genres', [2, 3]),
      };
      const reply = await api.post(
        '/books',
        resourceDocument('books', undefined, {}, relationships),
      );
      const id = Number(expectStatus(reply, 201).data.id);
      expect(await db.knex('books').where({ id }).pluck('shelf_id')).to.eql([2]);
      expect(await column('chapters', 'book_id')).to.eql([1, 1, id]);
      expect(await column('covers', 'book_id')).to.eql([1, id]);
      expect(await genresOf(id)).to.eql([2, 3]);
    });
  });

  describe('an id that does not exist', () => {
    for (const method of ['POST', 'PATCH']) {
      itChangesNothing(`is a 404 for each, on ${method}`, async () => {
        const reply = await api.request(
          method,
          '/books/1/relationships/genres',
          toMany('genres', [98, 3, '03', 99]),
        );
        expect(errorPointers(reply, 404).map((pointer) => pointer.replace(/\/id$/, ''))).to.eql([
          '/data/0',
          '/data/2',
          '/data/3',
        ]);
        expect(reply.body.errors.map(({ code }) => code)).to.eql(
          Array(3).fill('related-not-found'),
        );
      });
    }

    itChangesNothing('undoes the rest of a resource write', async () => {
      const relationships = {
        genres: toMany('genres', [3]),
        shelf: toOne('shelves', 9),
        reviews: toMany('reviews', [2, 9]),
      };
      for (const reply of [
        await api.patch('/books/1', resourceDocument('books', 1, { name: 'New' }, relationships)),
        await api.post(
          '/books',
          resourceDocument('books', undefined, { name: 'New' }, relationships),
        ),
      ]) {
        const [review, shelf, ...rest] = errorPointers(reply, 404);
        expect(review).to.match(/^\/data\/relationships\/reviews\/data\/1/);
        expect(shelf).to.match(/^\/data\/relationships\/shelf/);
        expect(rest).to.eql([]);
      }
    });

    itChangesNothing('is a 404 for the parent too, even with an empty list', async () => {
      for (const method of ['POST', 'PATCH', 'DELETE']) {
        const reply = await api.request(method, '/books/99/relationships/genres', { data: [] });
        expectError(reply, 404, { code: 'resource-not-found' });
      }
      expectError(await api.post('/books/99/reviews', resourceDocument('reviews')), 404);
    });
  });

  describe('linkage of the wrong kind', () => {
    itChangesNothing('is a 409 for another type', async () => {
      const mixed = {
        data: [
          { type: 'genres', id: '3' },
          { type: 'shelves', id: '1' },
        ],
      };
      for (const method of ['POST', 'PATCH', 'DELETE']) {
        const reply = await api.request(method, '/books/1/relationships/genres', mixed);
        expectError(reply, 409, { code: 'type-mismatch', pointer: '/data/1/type' });
      }
      expectError(await api.patch('/books/1/relationships/shelf', toOne('genres', 2)), 409);
      expectError(await api.post('/books/1/reviews', resourceDocument('chapters')), 409);
    });

    const shapes = [
      ['genres', null],
      ['genres', { type: 'genres', id: '3' }],
      ['shelf', []],
      ['shelf', [{ type: 'shelves', id: '2' }]],
    ] as const;
    for (const [name, data] of shapes) {
      itChangesNothing(`is a 400 for ${JSON.stringify(data)} as ${name}`, async () => {
        expectError(await api.patch(`/books/1/relationships/${name}`, { data }), 400, {
          pointer: '/data',
        });
        const reply = await api.patch(
          '/books/1',
          resourceDocument('books', 1, {}, { [name]: { data } }),
        );
        expect(expectError(reply, 400).source.pointer).to.include(`/data/relationships/${name}`);
      });
    }

    for (const method of ['POST', 'DELETE']) {
      itChangesNothing(`is a 403 for ${method} on a to-one`, async () => {
        for (const body of [toOne('shelves', 1), toMany('shelves', [1])]) {
          const reply = await api.request(method, '/books/1/relationships/shelf', body);
          expectError(reply, 403, { code: 'to-one-relationship' });
        }
      });
    }
  });

  describe('a required key', () => {
    itChangesNothing('cannot be cleared', async () => {
      expectError(await api.patch('/chapters/1/relationships/book', { data: null }), 422, {
        code: 'required',
      });
      const document = resourceDocument('chapters', 1, {}, { book: { data: null } });
      expectError(await api.patch('/chapters/1', document), 422, {
        pointer: '/data/relationships/book',
      });
    });

    itChangesNothing('cannot be left out of a new resource', async () => {
      const reply = await api.post('/chapters', resourceDocument('chapters'));
      expect(
        expectError(reply, 422, { code: 'required', pointer: '/data' }).meta.attribute,
      ).to.equal('book');
    });

    it('is supplied by the related URL', async () => {
      const reply = await api.post('/books/4/chapters', resourceDocument('chapters'));
      expect(expectStatus(reply, 201).data.relationships.book.data).to.eql({
        type: 'books',
        id: '4',
      });
      expect(await column('chapters', 'book_id')).to.eql([1, 1, 2, 4]);
    });

    itChangesNothing('cannot contradict the related URL', async () => {
      const document = resourceDocument('chapters', undefined, {}, { book: toOne('books', 3) });
      expectError(await api.post('/books/4/chapters', document), 409);
    });

    itChangesNothing('makes unlinking the child a 403 that names it', async () => {
      for (const [reply, child] of [
        [
          await api.delete('/books/1/relationships/chapters', toMany('chapters', [2])),
          /chapters.*2/,
        ],
        [
          await api.patch('/books/1/relationships/chapters', toMany('chapters', [1, 3])),
          /chapters.*2/,
        ],
        [
          await api.patch(
            '/books/2',
            resourceDocument('books', 2, { name: 'x' }, { chapters: { data: [] } }),
          ),
          /chapters.*3/,
        ],
        [await api.patch('/books/2/relationships/cover', { data: null }), /covers.*2/],
      ] as const) {
        expect(expectError(reply, 403, { code: 'link-required' }).detail).to.match(child);
      }
    });
  });

  describe('deleting a resource', () => {
    it('takes its join rows, and dependents that cascade', async () => {
      expectStatus(await api.delete('/books/3'), 204);
      expect(await column('books', 'id')).to.eql([1, 2, 4]);
      expect(await column('genre_links', 'id')).to.eql([1, 2]);
      expect(await column('reviews', 'id')).to.eql([1]);
      expect(await column('genres', 'id')).to.eql([1, 2, 3]);
    });

    it('lets the database clear keys that it sets to null', async () => {
      expectStatus(await api.delete('/shelves/1'), 204);
      expect(await column('books', 'shelf_id')).to.eql([null, null, 2, null]);
    });

    itChangesNothing('is a 409 that names each relationship in its way', async () => {
      const { errors } = expectStatus(await api.delete('/books/1'), 409);
      expect(errors[0].code).to.equal('has-dependents');
      const details = errors.map(({ detail }) => detail).join();
      expect(details).to.include('chapters').and.include('cover').and.not.include('reviews');
    });
  });
});
