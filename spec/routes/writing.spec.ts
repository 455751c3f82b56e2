import { expect } from 'chai';
import {
  errorPointers,
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
  useDemo,
} from '../support/index.js';

describe('writing resources', () => {
  const api = useDemo({ reseed: true });
  const { db } = api;
  const row = (table: string, id: string | number) => db.knex(table).where({ id }).first();
  const create = (type: string, attributes: object, id?: string) =>
    api.post(`/${type}`, resourceDocument(type, id, attributes));
  const update = (type: string, id: number, attributes: object) =>
    api.patch(`/${type}/${id}`, resourceDocument(type, id, attributes));

  describe('creating', () => {
    it('answers 201 with a Location and what the database now holds', async () => {
      const reply = await create('articles', { title: 'Rhubarb' });
      const { data } = expectStatus(reply, 201);
      expect(data.attributes).to.include({
        title: 'Rhubarb',
        body: null,
        published: false,
        views: 0,
      });
      expect(data.attributes.createdAt).to.match(/^\d{4}-.*Z$/);
      expect(reply.headers.get('location')).to.equal(`${api.url}/articles/${data.id}`);
      expect((await api.get(data.links.self)).body.data).to.eql(data);
      expect(await row('articles', data.id)).to.include({ title: 'Rhubarb' });
    });

    it('needs no attributes where the table needs none', async () => {
      const { data } = expectStatus(
        await api.post('/profiles', { data: { type: 'profiles' } }),
        201,
      );
      expect(await row('profiles', data.id)).to.include({ bio: null, person_id: null });
    });

    it('gives a resource created at a related URL its own Location', async () => {
      const reply = await api.post(
        '/articles/30/tags?include=articles',
        resourceDocument('tags', undefined, { name: 'spring' }),
      );
      const { data, included } = expectStatus(reply, 201);
      expect(reply.headers.get('location')).to.equal(`${api.url}/tags/${data.id}`);
      expect(ids(included)).to.eql(['30']);
      expect(await db.knex('article_tags').where({ article_id: 30 }).pluck('tag_id')).to.eql([
        Number(data.id),
      ]);
    });

    it('refuses an id where the database generates the key', async () => {
      for (const id of ['1', '500']) {
        expectError(await create('tags', { name: 'new' }, id), 403, {
          code: 'client-id-not-allowed',
          pointer: '/data/id',
        });
      }
      expect(await db.knex('tags').where({ name: 'new' })).to.eql([]);
    });

    it('takes an id where clients may choose, but never overwrites', async () => {
      const id = '0f0e0d0c-0b0a-4908-8706-050403020100';
      expect(
        expectStatus(await create('readingLists', { name: 'First' }, id), 201).data.id,
      ).to.equal(id);
      expectError(await create('readingLists', { name: 'Second' }, id), 409, {
        code: 'id-taken',
        pointer: '/data/id',
      });
      expect(await row('reading_lists', id)).to.include({ name: 'First' });
    });

    it('refuses an id that the key cannot hold', async () => {
      const { errors } = (await create('readingLists', { name: 'x' }, 'not-a-uuid')).body;
      expect(errors[0].status).to.equal('422');
      expect(errors[0].source.pointer).to.equal('/data/id');
    });

    it('lets the model choose the id', async () => {
      const { data } = expectStatus(await create('readingLists', { name: 'Mine' }), 201);
      expect(await row('reading_lists', data.id)).to.include({ name: 'Mine' });
    });
  });

  describe('updating', () => {
    it('changes what is named, and nothing else', async () => {
      const before = await db.knex('articles').orderBy('id');
      const { data } = expectStatus(
        await update('articles', 1, { title: 'Renamed', body: null }),
        200,
      );
      expect(data).to.eql((await api.get('/articles/1')).body.data);
      expect(await db.knex('articles').orderBy('id')).to.eql(
        before.with(0, { ...before[0], title: 'Renamed', body: null }),
      );
    });

    it('answers 200 when nothing changes', async () => {
      for (const attributes of [{}, { name: 'gardening' }]) {
        expect(expectStatus(await update('tags', 1, attributes), 200).data.attributes).to.eql({
          name: 'gardening',
        });
      }
    });

    it('answers 404 for a resource that does not exist, and creates none', async () => {
      expectError(await update('tags', 99, { name: 'new' }), 404, { code: 'resource-not-found' });
      expectError(await update('tags', 99, {}), 404, { code: 'resource-not-found' });
      expect(await row('tags', 99)).to.equal(undefined);
    });

    it('answers 409 to another type or id than the URL has', async () => {
      const mismatch = { code: 'type-mismatch', pointer: '/data/type' };
      expectError(
        await api.post('/tags', resourceDocument('people', undefined, { name: 'x' })),
        409,
        mismatch,
      );
      expectError(
        await api.patch('/tags/1', resourceDocument('people', 1, { name: 'x' })),
        409,
        mismatch,
      );
      expectError(await api.patch('/tags/1', resourceDocument('tags', 2, { name: 'x' })), 409, {
        code: 'id-mismatch',
        pointer: '/data/id',
      });
      expect(await db.knex('tags').where({ name: 'x' })).to.eql([]);
    });
  });

  it('deletes with 204, then 404', async () => {
    expectStatus(await api.delete('/tags/1'), 204);
    expect(await row('tags', 1)).to.equal(undefined);
    expectError(await api.delete('/tags/1'), 404, { code: 'resource-not-found' });
  });

  it('ignores a read-only attribute, whatever its value', async () => {
    const { created_at } = await row('people', 1);
    expectStatus(await update('people', 1, { name: 'M', createdAt: 'never' }), 200);
    expect(await row('people', 1)).to.deep.include({ name: 'M', created_at });
    const { data } = expectStatus(
      await create('people', { name: 'N', createdAt: '1999-01-01T00:00:00Z' }),
      201,
    );
    expect(data.attributes.createdAt).to.not.include('1999');
  });

  it('takes include and fields', async () => {
    const query =
      '?include=author,tags&fields[articles]=title,author,tags&fields[people]=name&fields[tags]=name';
    const relationships = { author: toOne('people', 3), tags: toMany('tags', [2]) };
    for (const { body } of [
      await api.post(
        `/articles${query}`,
        resourceDocument('articles', undefined, { title: 'T' }, relationships),
      ),
      await api.patch(
        `/articles/1${query}`,
        resourceDocument('articles', 1, { title: 'T' }, relationships),
      ),
    ]) {
      expect(body.data.attributes).to.eql({ title: 'T' });
      expect(body.data.relationships).to.have.keys('author', 'tags');
      expect(body.included.map(({ attributes }) => attributes)).to.have.deep.members([
        { name: 'Inés Carvallo' },
        { name: 'baking' },
      ]);
    }
  });

  it('writes nothing when the query is wrong', async () => {
    const reply = await api.patch(
      '/tags/1?include=nothing',
      resourceDocument('tags', 1, { name: 'x' }),
    );
    expectError(reply, 400, { parameter: 'include' });
    expect(await row('tags', 1)).to.include({ name: 'gardening' });
  });

  describe('invalid attributes', () => {
    const at = (...names: string[]) => names.map((name) => `/data/attributes/${name}`);

    it('are all reported at once: unknown, mistyped, too long, null and against a CHECK', async () => {
      const before = await row('articles', 1);
      const attributes = {
        bodie: '',
        published: null,
        publishedAt: 'soon',
        title: 'x'.repeat(201),
        views: -1,
      };
      for (const reply of [
        await create('articles', attributes),
        await update('articles', 1, attributes),
      ]) {
        expect(errorPointers(reply, 422)).to.eql(at(...Object.keys(attributes)));
        expect(reply.body.errors.map(({ meta }) => meta.attribute)).to.have.members(
          Object.keys(attributes),
        );
      }
      expect(await row('articles', 1)).to.eql(before);
    });

    it('include one that only a CHECK refuses', async () => {
      expectError(await update('articles', 1, { views: -1 }), 422, {
        code: 'invalid-value',
        pointer: '/data/attributes/views',
      });
    });

    it('include every missing field, at the nearest member that exists', async () => {
      const reply = await create('comments', {});
      expect(errorPointers(reply, 422)).to.eql(['/data', '/data/attributes']);
      expect(reply.body.errors.map(({ meta }) => meta.attribute)).to.have.members([
        'article',
        'body',
      ]);
    });

    it('get a suggestion when misspelt', async () => {
      const error = expectError(await update('articles', 1, { titel: 'x' }), 422, {
        code: 'unknown-field',
      });
      expect(error.detail).to.include('"title"');
      const reply = await api.patch(
        '/articles/1',
        resourceDocument('articles', 1, {}, { tag: { data: [] } }),
      );
      expect(expectError(reply, 422, { pointer: '/data/relationships/tag' }).detail).to.include(
        '"tags"',
      );
    });

    it('include foreign keys, which only relationships can set', async () => {
      expect(errorPointers(await update('articles', 1, { authorId: 2, author_id: 2 }), 422)).to.eql(
        at('authorId', 'author_id'),
      );
      expect(await row('articles', 1)).to.include({ author_id: 1 });
    });

    it('are measured in characters', async () => {
      expectStatus(await update('tags', 1, { name: '🌱'.repeat(40) }), 200);
      expectError(await update('tags', 1, { name: '🌱'.repeat(41) }), 422);
      expect(await row('tags', 1)).to.include({ name: '🌱'.repeat(40) });
    });

    it('are a 409 when the value is taken', async () => {
      const taken = { code: 'not-unique', pointer: '/data/attributes/name' };
      expectError(await create('tags', { name: 'baking' }), 409, taken);
      expectError(await update('tags', 1, { name: 'baking' }), 409, taken);
      expect(await db.knex('tags').where({ name: 'baking' }).pluck('id')).to.eql([2]);
    });
  });
});
