import { expect } from 'chai';
import devourPackage from 'devour-client';
import { demoResources } from '../../db/index.js';
import { type ServerOptions, useDemo, withApi } from '../support/index.js';
import { rejectionOf, secondPage, storedIn, tooLong } from './support.js';

const JsonApi = devourPackage.default ?? devourPackage;

function devourAt(apiUrl: string) {
  const devour = new JsonApi({ apiUrl, logger: false });
  devour.define('article', {
    title: '',
    views: 0,
    createdAt: '',
    author: { jsonApi: 'hasOne', type: 'people' },
    tags: { jsonApi: 'hasMany', type: 'tags' },
    comments: { jsonApi: 'hasMany', type: 'comments' },
    readingLists: { jsonApi: 'hasMany', type: 'readingLists' },
  });
  devour.define('person', { name: '' });
  devour.define('tag', { name: '' });
  devour.define('comment', { body: '' });
  devour.define('readingList', { name: '' });
  return devour;
}

describe('devour-client', () => {
  const api = useDemo({ reseed: true, linkage: 'always' });
  const stored = storedIn(api);
  let devour;
  beforeEach(() => (devour = devourAt(api.url)));

  it('lists with a filter, a sort, a page and an include', async () => {
    const { data, meta } = await devour.findAll('article', {
      filter: { author: 1, id: [1, 11, 21, 28, 2] },
      sort: '-views',
      page: { number: 2, size: 2 },
      include: 'author',
    });
    const rows = data.map(({ id, title, author }) => ({ id, title, author: author.name }));
    expect([rows, meta.total]).to.eql([secondPage, 4]);
  });

  it('creates with relationships, by numeric ids', async () => {
    const article = { title: 'New', author: { id: 2 }, tags: [{ id: 3 }, { id: 4 }] };
    const { data } = await devour.create('article', article);
    expect(await stored.article(data.id)).to.include({ title: 'New', author_id: 2 });
    expect(await stored.tagsOf(data.id)).to.eql([3, 4]);
  });

  it('adds, removes and replaces members', async () => {
    const tags = () => devour.one('article', 1).relationships().all('tag');
    await tags().post([{ id: 2 }, { id: 3 }]);
    expect(await stored.tagsOf(1)).to.eql([1, 2, 3, 10]);
    await tags().destroy([
      { type: 'tags', id: 1 },
      { type: 'tags', id: 3 },
    ]);
    expect(await stored.tagsOf(1)).to.eql([2, 10]);
    await tags().patch([{ id: 7 }]);
    expect(await stored.tagsOf(1)).to.eql([7]);
  });

  it('deletes', async () => {
    await devour.destroy('article', 30);
    expect(await stored.article(30)).to.equal(undefined);
  });

  it('shows validation errors on their fields', async () => {
    const errors = await rejectionOf(
      devour.update('article', { id: 1, title: tooLong, views: 'x' }),
    );
    expect(errors).to.have.keys('title', 'views');
    expect(await stored.article(1)).to.include({ title: 'Tomatoes in a cold wind', views: 579 });
  });

  it('shows an error in a relationship on that relationship', async () => {
    const errors = await rejectionOf(devour.update('article', { id: 1, author: { id: 99 } }));
    expect(errors).to.have.keys('author');
    expect(await stored.article(1)).to.include({ author_id: 1 });
  });

  describe('fetch, edit and save, which echoes relationships that it never loaded', () => {
    const editUnder = (options: Partial<ServerOptions>) =>
      withApi(api.db, { resources: demoResources, ...options }, async ({ url }) => {
        const client = devourAt(url);
        const { data } = await client.find('article', 1);
        await client.update('article', { ...data, title: 'Edited' });
      });

    it('empties every to-many by default, which is the trap', async () => {
      await editUnder({});
      // Comments are owned, so they are gone altogether.
      expect(await api.db.knex('comments').where('id', '<=', 5)).to.eql([]);
      expect(await stored.linksOf(1)).to.eql({
        author: 1,
        tags: [],
        comments: [],
        readingLists: [],
      });
    });

    for (const options of [{}, { relationshipUrlOnly: true }]) {
      it(`loses no link under linkage: 'always' with ${JSON.stringify(options)}`, async () => {
        const entries = () =>
          api.db.knex('reading_list_entries').orderBy(['reading_list_id', 'position']);
        const before = [await stored.linksOf(1), await entries()];
        await editUnder({ linkage: 'always', ...options });
        expect(await stored.article(1)).to.include({ title: 'Edited' });
        expect([await stored.linksOf(1), await entries()]).to.eql(before);
      });
    }

    it('is refused, and changes nothing, under relationshipUrlOnly', async () => {
      const before = await stored.linksOf(1);
      const errors = await rejectionOf(editUnder({ relationshipUrlOnly: true }));
      expect(Object.keys(errors)).not.to.eql([]);
      expect(['tags', 'comments', 'readingLists']).to.include.members(Object.keys(errors));
      expect(await stored.article(1)).to.include({ title: 'Tomatoes in a cold wind' });
      expect(await stored.linksOf(1)).to.eql(before);
    });
  });
});
