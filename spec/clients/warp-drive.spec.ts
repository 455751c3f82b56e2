import { register } from 'node:module';
import { expect } from 'chai';
import { Article, Bookmark, Comment, Person, Tag } from '../../db/models.js';
import { resource } from '../../lib/index.js';
import { type ServerOptions, useDemo, withApi } from '../support/index.js';
import { rejectionOf, secondPage, storedIn, tooLong } from './support.js';

const field = (name: string) => ({ kind: 'field', name });
const relationship = (kind: string, name: string, type: string, options = {}) => ({
  kind,
  name,
  type,
  options: { async: false, inverse: null, linksMode: true, ...options },
});
const fieldsByType = {
  article: [
    ...['title', 'body', 'published', 'views', 'publishedAt', 'createdAt'].map(field),
    relationship('belongsTo', 'author', 'person'),
    relationship('hasMany', 'tags', 'tag'),
  ],
  bookmark: [
    field('note'),
    relationship('belongsTo', 'subject', 'bookmarkable', { polymorphic: true }),
  ],
  comment: [...['body', 'createdAt'].map(field), relationship('belongsTo', 'article', 'article')],
  person: ['name', 'email', 'createdAt'].map(field),
  tag: [field('name')],
};

// WarpDrive's development build reports every field that its schema lacks.
const resources = [
  resource(Article, { readOnly: ['createdAt'], hidden: ['comments', 'bookmarks'] }),
  resource(Bookmark, {
    hidden: ['owner'],
    polymorphic: {
      subject: { typeColumn: 'subjectType', idColumn: 'subjectId', types: { Article, Comment } },
    },
  }),
  resource(Comment, { hidden: ['author', 'parent', 'replies', 'bookmarks'] }),
  resource(Person, { hidden: ['articles', 'comments', 'following', 'followers', 'bookmarks'] }),
  resource(Tag, { hidden: ['articles'] }),
];

describe('WarpDrive', () => {
  const naming = { types: 'singular' } as const;
  const api = useDemo({ reseed: true, naming, resources, linkage: 'always' });
  const stored = storedIn(api);
  let core, cache, builders, store;

  before(async () => {
    register('./warp-drive-build.mjs', import.meta.url);
    core = await import('@warp-drive/core');
    cache = (await import('@warp-drive/json-api')).JSONAPICache;
    builders = await import('@warp-drive/utilities/json-api');
    // A framework would supply these. With no view to update, they have nothing to do.
    (await import('@warp-drive/core/configure')).setupSignals(() => ({
      createSignal: () => ({}),
      consumeSignal() {},
      notifySignal() {},
      createMemo: (_object, _key, compute) => compute,
      willSyncFlushWatchers: () => false,
    }));
  });
  // Outside Ember, the development build prints its warnings whether or not they apply.
  const { warn } = console;
  before(() => (console.warn = () => {}));
  after(() => (console.warn = warn));
  beforeEach(() => connectTo(api.url));

  function connectTo(host: string) {
    builders.setBuildURLConfig({
      host,
      namespace: '',
      extensions: { atomic: 'https://jsonapi.org/ext/atomic' },
    });
    const schemas = Object.entries(fieldsByType).map(([type, fields]) => ({
      type,
      legacy: true,
      identity: { kind: '@id', name: 'id' },
      fields,
    }));
    store = new (core.useRecommendedStore({ cache, schemas }))();
  }

  async function find(type: string, id: number, include?: string[]) {
    return (await store.request(builders.findRecord(type, String(id), { include }))).content.data;
  }

  function save(record, serialize = builders.serializeResources) {
    const request = record.id
      ? builders.updateRecord(record, { patch: true })
      : builders.createRecord(record);
    request.headers.set('Content-Type', 'application/vnd.api+json');
    const body = JSON.stringify(serialize(store.cache, core.recordIdentifierFor(record)));
    return store.request({ ...request, body });
  }

  it('lists with a filter, a sort, a page and an include', async () => {
    const { content } = await store.request(
      builders.query('article', {
        'filter[author]': 1,
        sort: '-views',
        'page[number]': 2,
        'page[size]': 2,
        include: ['author', 'tags'],
      }),
    );
    const rows = content.data.map(({ id, title, author }) => ({ id, title, author: author.name }));
    expect([rows, content.meta.total]).to.eql([secondPage, 4]);
  });

  it('creates with relationships', async () => {
    const [author, tags] = [await find('person', 2), [await find('tag', 3), await find('tag', 4)]];
    const article = store.createRecord('article', { title: 'New', author, tags });
    await save(article);
    expect(await stored.article(article.id)).to.include({ title: 'New', author_id: 2 });
    expect(await stored.tagsOf(article.id)).to.eql([3, 4]);
  });

  for (const serializer of ['serializeResources', 'serializePatch']) {
    it(`fetches, edits and saves with ${serializer}, and loses no link`, async () => {
      const before = await stored.linksOf(1);
      const article = await find('article', 1, ['author', 'tags']);
      article.title = 'Edited';
      await save(article, builders[serializer]);
      expect(await stored.article(1)).to.include({ title: 'Edited' });
      expect(await stored.linksOf(1)).to.eql(before);
    });
  }

  it('adds, removes and replaces members', async () => {
    const article = await find('article', 1, ['author', 'tags']);
    article.tags.push(await find('tag', 2));
    await save(article, builders.serializePatch);
    expect(await stored.tagsOf(1)).to.eql([1, 2, 10]);
    article.tags.shift();
    await save(article, builders.serializePatch);
    expect(await stored.tagsOf(1)).to.eql([2, 10]);
    article.tags.splice(0, 2, await find('tag', 7));
    await save(article, builders.serializePatch);
    expect(await stored.tagsOf(1)).to.eql([7]);
  });

  it('reads a polymorphic relationship', async () => {
    const { content } = await store.request(builders.query('bookmark', { include: ['subject'] }));
    const [, { subject: comment }, { subject: article }] = content.data;
    expect([comment.id, comment.body, article.id, article.title]).to.eql([
      '2',
      'Any small bush type. The tall ones sulk.',
      '2',
      'A sourdough starter in seven days',
    ]);
  });

  it('writes a polymorphic relationship, and moves it to the same id of another type', async () => {
    const subject = await find('comment', 3, ['article.author', 'article.tags']);
    const bookmark = store.createRecord('bookmark', { subject });
    await save(bookmark);
    expect(await stored.subjectOf(bookmark.id)).to.equal('Comment 3');
    // Assigning to a belongsTo takes @warp-drive/legacy, so the change goes to the cache itself.
    store.cache.mutate({
      op: 'replaceRelatedRecord',
      record: core.recordIdentifierFor(bookmark),
      field: 'subject',
      value: core.recordIdentifierFor(await find('article', 3, ['author', 'tags'])),
    });
    await save(bookmark, builders.serializePatch);
    expect(await stored.subjectOf(bookmark.id)).to.equal('Article 3');
  });

  it('deletes', async () => {
    const article = await find('article', 30);
    store.deleteRecord(article);
    await store.request(builders.deleteRecord(article));
    expect(await stored.article(30)).to.equal(undefined);
  });

  it('shows a validation error on its field', async () => {
    const article = await find('article', 1, ['author', 'tags']);
    article.title = tooLong;
    await rejectionOf(save(article, builders.serializePatch));
    const errors = store.cache.getErrors(core.recordIdentifierFor(article));
    expect(errors.map(({ source }) => source.pointer)).to.eql(['/data/attributes/title']);
    expect(await stored.article(1)).to.include({ title: 'Tomatoes in a cold wind' });
  });

  describe('saving a record whose tags were never loaded', () => {
    const editUnder = (options: Partial<ServerOptions>, serialize?) =>
      withApi(api.db, { resources, naming, ...options }, async ({ url }) => {
        connectTo(url);
        const article = await find('article', 1, ['author']);
        article.title = 'Edited';
        await save(article, serialize);
        expect(await stored.article(1)).to.include({ title: 'Edited' });
        return stored.tagsOf(1);
      });

    it('empties them by default, which is the trap', async () => {
      expect(await editUnder({})).to.eql([]);
    });

    it("keeps them under linkage: 'always'", async () => {
      expect(await editUnder({ linkage: 'always' })).to.eql([1, 10]);
    });

    it('keeps them with serializePatch', async () => {
      expect(await editUnder({}, builders.serializePatch)).to.eql([1, 10]);
    });
  });
});
