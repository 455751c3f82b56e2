import orbitJsonApi from '@orbit/jsonapi';
import orbitRecords from '@orbit/records';
import orbitSerializers from '@orbit/serializers';
import { expect } from 'chai';
import pluralize from 'pluralize';
import { useDemo } from '../support/index.js';
import { rejectionOf, secondPage, storedIn, tooLong } from './support.js';

const { JSONAPISource, JSONAPISerializers } = orbitJsonApi;
const { RecordKeyMap, RecordSchema } = orbitRecords;
const { buildSerializerSettingsFor } = orbitSerializers;

const keys = { remoteId: {} };
const name = { type: 'string' };
const models: any = {
  article: {
    keys,
    attributes: { title: name, views: { type: 'number' }, createdAt: { type: 'datetime' } },
    relationships: {
      author: { kind: 'hasOne', type: 'person' },
      tags: { kind: 'hasMany', type: 'tag' },
    },
  },
  person: { keys, attributes: { name } },
  tag: { keys, attributes: { name } },
  comment: { keys, attributes: { body: name } },
  bookmark: {
    keys,
    attributes: { note: name },
    relationships: { subject: { kind: 'hasOne', type: ['article', 'comment'] } },
  },
  // With no remote key, Orbit sends a UUID of its own.
  readingList: { attributes: { name } },
};

const setUps = {
  'with singular types on the server': { naming: { types: 'singular' }, settingsByType: {} },
  'with plural types in Orbit': {
    naming: {},
    settingsByType: {
      [JSONAPISerializers.ResourceType]: { serializationOptions: { inflectors: ['pluralize'] } },
    },
  },
} as const;

for (const [title, { naming, settingsByType }] of Object.entries(setUps)) {
  describe(`Orbit, ${title}`, () => {
    const api = useDemo({ reseed: true, naming });
    const stored = storedIn(api);
    let source;
    let keyMap;

    beforeEach(() => {
      keyMap = new RecordKeyMap();
      const inflectors = { pluralize: pluralize.plural, singularize: pluralize.singular };
      source = new JSONAPISource({
        host: api.url,
        schema: new RecordSchema({ models }),
        keyMap,
        serializerSettingsFor: buildSerializerSettingsFor({
          sharedSettings: { inflectors },
          settingsByType,
        }),
      });
    });

    const find = (type: string, id: number) =>
      source.query((q) => q.findRecord({ type, key: 'remoteId', value: String(id) }));
    const identity = async (type: string, id: number) => ({ type, id: (await find(type, id)).id });

    it('lists with a filter, a sort, a page and an include', async () => {
      // In a filter Orbit sends the id as it is, without looking up the remote key.
      const author = { type: 'person', id: '1' };
      const { data, details } = await source.query(
        (q) =>
          q
            .findRecords('article')
            .filter({ relation: 'author', record: author })
            .sort('-views')
            .page({ offset: 2, limit: 2 }),
        { include: ['author'], fullResponse: true },
      );
      const [{ document }] = details;
      const rows = data.map(({ keys, attributes }) => ({
        id: keys.remoteId,
        title: attributes.title,
        author: document.included[0].attributes.name,
      }));
      expect([rows, document.meta.total]).to.eql([secondPage, 4]);
      expect(data[0].relationships.author.data).to.eql(await identity('person', 1));
    });

    it('creates with relationships', async () => {
      const relationships = {
        author: { data: await identity('person', 2) },
        tags: { data: [await identity('tag', 3), await identity('tag', 4)] },
      };
      const { keys } = await source.update((t) =>
        t.addRecord({ type: 'article', attributes: { title: 'New' }, relationships }),
      );
      expect(await stored.article(keys.remoteId)).to.include({ title: 'New', author_id: 2 });
      expect(await stored.tagsOf(keys.remoteId)).to.eql([3, 4]);
    });

    it('creates under an id of its own, at a dasherized path', async () => {
      const list = { type: 'readingList', attributes: { name: 'Mine' } };
      const { id } = await source.update((t) => t.addRecord(list));
      expect(await api.db.knex('reading_lists').where({ id }).first()).to.include({ name: 'Mine' });
    });

    it('fetches, edits and saves, and loses no link', async () => {
      const before = await stored.linksOf(1);
      const article = await find('article', 1);
      article.attributes.title = 'Edited';
      await source.update((t) => t.updateRecord(article));
      expect(await stored.article(1)).to.include({ title: 'Edited' });
      expect(await stored.linksOf(1)).to.eql(before);
    });

    it('adds, removes and replaces members', async () => {
      const [article, tag] = [await identity('article', 1), await identity('tag', 2)];
      await source.update((t) => t.addToRelatedRecords(article, 'tags', tag));
      expect(await stored.tagsOf(1)).to.eql([1, 2, 10]);
      await source.update((t) => t.removeFromRelatedRecords(article, 'tags', tag));
      expect(await stored.tagsOf(1)).to.eql([1, 10]);
      await source.update((t) => t.replaceRelatedRecords(article, 'tags', [tag]));
      expect(await stored.tagsOf(1)).to.eql([2]);
      await source.update((t) => t.replaceRelatedRecord(article, 'author', null));
      expect(await stored.article(1)).to.include({ author_id: null });
    });

    it('reads a polymorphic relationship', async () => {
      const bookmarks = await source.query((q) => q.findRecords('bookmark'), {
        include: ['subject'],
      });
      expect(bookmarks.slice(1, 3).map((it) => it.relationships.subject.data)).to.eql([
        await identity('comment', 2),
        await identity('article', 2),
      ]);
      const subject = await source.query((q) => q.findRelatedRecord(bookmarks[1], 'subject'));
      expect(subject.attributes.body).to.equal('Any small bush type. The tall ones sulk.');
    });

    it('writes a polymorphic relationship, and moves it to the same id of another type', async () => {
      const relationships = { subject: { data: await identity('comment', 3) } };
      const bookmark = await source.update((t) => t.addRecord({ type: 'bookmark', relationships }));
      expect(await stored.subjectOf(bookmark.keys.remoteId)).to.equal('Comment 3');
      const article = await identity('article', 3);
      await source.update((t) => t.replaceRelatedRecord(bookmark, 'subject', article));
      expect(await stored.subjectOf(bookmark.keys.remoteId)).to.equal('Article 3');
    });

    it('deletes', async () => {
      const article = await identity('article', 30);
      await source.update((t) => t.removeRecord(article));
      expect(await stored.article(30)).to.equal(undefined);
    });

    it('shows a validation error on its field', async () => {
      const article = await identity('article', 1);
      const { data } = await rejectionOf(
        source.update((t) => t.replaceAttribute(article, 'title', tooLong)),
      );
      expect(data.errors.map(({ source }) => source.pointer)).to.eql(['/data/attributes/title']);
      expect(await stored.article(1)).to.include({ title: 'Tomatoes in a cold wind' });
    });
  });
}
