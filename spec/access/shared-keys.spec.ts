import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  hasOneThrough,
  ids,
  manyToMany,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';
import { Article, Person, scoped, Tag, useBlog } from './blog.js';
import { expectDone, expectRefused } from './expectations.js';
import { deleting, linking } from './routes.js';

describe('access: a tenant that is part of every key', () => {
  const key = (table: string, column = 'number') => [`${table}.tenant`, `${table}.${column}`];
  class Folder extends Model {
    static tableName = 'folders';
    static idColumn = ['tenant', 'number'];
    static relationMappings = () => ({
      files: hasMany(File, key('folders'), key('files', 'folderNumber')),
    });
  }
  class File extends Model {
    static tableName = 'files';
    static idColumn = ['tenant', 'number'];
    static relationMappings = () => ({
      folder: belongsToOne(Folder, key('files', 'folderNumber'), key('folders')),
    });
  }
  const db = useDatabase(
    async (knex) => {
      for (const name of ['folders', 'files']) {
        await knex.schema.createTable(name, (table) => {
          table.integer('tenant').notNullable();
          table.integer('number').notNullable();
          table.primary(['tenant', 'number']);
          if (name === 'folders') return;
          table.integer('folderNumber');
          table
            .foreign(['tenant', 'folderNumber'])
            .references(['tenant', 'number'])
            .inTable('folders');
        });
      }
    },
    {
      folders: [1, 2].map((tenant) => ({ tenant, number: 1 })),
      files: [1, 2].map((tenant) => ({ tenant, number: 1, folderNumber: 1 })),
    },
  );
  const options = {
    fromContext: { tenant: () => 1 },
    access: { read: (query) => query.where('tenant', 1) },
  };
  const api = useApi(db, { resources: [resource(Folder, options), resource(File, options)] });
  const files = () => db.knex('files').orderBy(['tenant', 'number']);

  it('lists and unlinks only our rows', async () => {
    const { data, included } = expectStatus(await api.get('/folders?include=files'), 200);
    expect([ids(data), ids(included)]).to.eql([['1_1'], ['1_1']]);
    expectStatus(await api.patch('/folders/1_1/relationships/files', toMany('files', [])), 204);
    expect(await files()).to.eql([
      { tenant: 1, number: 1, folderNumber: null },
      { tenant: 2, number: 1, folderNumber: 1 },
    ]);
  });

  it("refuses another tenant's id, in the same words whether or not it is taken", async () => {
    const create = (id, folder?) =>
      api.post(
        '/files',
        resourceDocument('files', id, {}, folder && { folder: toOne('folders', folder) }),
      );
    const [taken, free] = [await create('2_1'), await create('2_2')];
    expectError(taken, 403, { code: 'field-not-writable' });
    expect(taken.text).to.equal(free.text);
    expectError(await create('1_2', '2_1'), 404, { code: 'related-not-found' });
    expectStatus(await create('1_2', '1_1'), 201);
    expect(await files())
      .to.have.length(3)
      .and.deep.include({ tenant: 1, number: 2, folderNumber: 1 });
  });
});

describe('access: several relations on the same links', () => {
  const { serve, tagsOf } = useBlog();
  const through = (options?): [string, string, object] => [
    'taggings.articleId',
    'taggings.tagId',
    options,
  ];
  const noted = (note: string) => ({
    filter: (query) => query.where('taggings.note', note),
    beforeInsert: (row) => void (row.note = note),
  });
  const relating = (relations: object) =>
    class extends Article {
      static relationMappings = relations;
    };

  it('holds the link rule of a slice against the whole, and not against another slice', async () => {
    const model = relating({
      tags: manyToMany(Tag, 'articles.id', through(), 'tags.id'),
      aptTags: manyToMany(Tag, 'articles.id', through(noted('apt')), 'tags.id'),
      oddTags: manyToMany(Tag, 'articles.id', through(noted('odd')), 'tags.id'),
    });
    const api = await serve({ articles: { model, relationships: { aptTags: { link: false } } } });
    const adding = (name) => linking('POST', `articles/2/${name}`, toMany('tags', [1]));
    await expectRefused(api, [...adding('aptTags'), ...adding('tags')]);
    await expectDone(api, adding('oddTags'), async () => expect(await tagsOf(2)).to.eql([1]));
  });

  it("lets no relation waive another's requireUpdate", async () => {
    const model = relating({
      tags: manyToMany(Tag, 'articles.id', through(), 'tags.id'),
      oddTags: manyToMany(Tag, 'articles.id', through(noted('odd')), 'tags.id'),
    });
    const relationships = { tags: { requireUpdate: true }, oddTags: { requireUpdate: false } };
    const api = await serve({ articles: { model, relationships, access: { update: false } } });
    await expectRefused(api, linking('POST', 'tags/1/articles', toMany('articles', [2])));
  });

  it('keeps a key that the server sets through a slice', async () => {
    const named = { filter: (query) => query.whereNotNull('name') };
    const model = relating({
      author: belongsToOne(Person, 'articles.authorId', 'people.id', named),
    });
    const api = await serve({ articles: { model, fromContext: { author: () => 1 } } });
    const routes = linking('POST', 'people/2/articles', toMany('articles', [1]));
    await expectRefused(api, routes, 403, 'field-not-writable');
  });

  it('hides a slice of a relationship that cannot be read', async () => {
    const model = relating({
      aptTags: manyToMany(Tag, 'articles.id', through(noted('apt')), 'tags.id'),
    });
    const api = await serve({
      articles: { model },
      tags: { access: { fields: { articles: { read: false } } } },
    });
    expectError(await api.get('/articles/1/aptTags'), 404, { code: 'route-not-found' });
  });

  it('neither shows nor displaces the hidden partner of a HasOneThrough', async () => {
    const model = relating({
      tag: hasOneThrough(Tag, 'articles.id', through(noted('unseen')), 'tags.id'),
    });
    const api = await serve(scoped({ articles: { model } }));
    expect(expectStatus(await api.get('/articles/1'), 200).data.relationships.tag.data).to.equal(
      null,
    );
    // No index keeps a slice to one link, so the hidden one can stay.
    await expectDone(api, linking('PATCH', 'articles/1/tag', toOne('tags', 2)), async () =>
      expect(await tagsOf(1)).to.eql([1, 2, 9]),
    );
    await expectDone(api, linking('PATCH', 'articles/1/tag', toOne('tags', null)), async () =>
      expect(await tagsOf(1)).to.eql([1, 9]),
    );
  });
});

describe('access: what the database still reveals', () => {
  const { serve } = useBlog();

  it('is that an id is taken', async () => {
    const api = await serve(scoped({ tags: { clientIds: true } }));
    const reply = await api.post('/tags', resourceDocument('tags', 9, { tenant: 'ours' }));
    expectError(reply, 409, { code: 'id-taken' });
  });

  it('is that something depends on a resource', async () => {
    const api = await serve(
      scoped({ people: { relationships: { profile: { onDelete: 'restrict' } } } }),
    );
    for (const { text } of await expectRefused(api, deleting('people', 2), 409, 'has-dependents')) {
      expect(text).to.not.include('"9');
    }
  });
});
