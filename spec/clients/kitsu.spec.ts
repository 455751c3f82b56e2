import { expect } from 'chai';
import Kitsu from 'kitsu';
import { toMany, toOne, useDemo } from '../support/index.js';
import { rejectionOf, secondPage, storedIn, tooLong } from './support.js';

describe('kitsu', () => {
  const api = useDemo({ reseed: true });
  const stored = storedIn(api);
  let kitsu;
  before(() => (kitsu = new Kitsu({ baseURL: api.url })));

  it('lists with a filter, a sort, a page and an include', async () => {
    const page = { offset: 2, limit: 2 };
    const params = { filter: { author: 1 }, sort: '-views', page, include: 'author' };
    const { data, meta } = await kitsu.get('articles', { params });
    const rows = data.map(({ id, title, author }) => ({ id, title, author: author.data.name }));
    expect([rows, meta.total]).to.eql([secondPage, 4]);
  });

  it('sends lists in both of its styles', async () => {
    const params = { filter: { id: [3, 1] }, include: ['author', 'tags'], sort: ['-id', 'title'] };
    for (const query of ['traditional', 'modern'] as const) {
      const { data } = await new Kitsu({ baseURL: api.url, query }).get('articles', { params });
      expect(data.map(({ id, tags }) => [id, tags.data.length])).to.eql([
        ['3', 3],
        ['1', 2],
      ]);
    }
  });

  it('reads dasherized paths', async () => {
    const { data } = await kitsu.get('people/1/readingLists');
    const list = await kitsu.get(`readingLists/${data[0].id}`);
    expect(list.data.name).to.equal('A year on the allotment');
  });

  it('creates with relationships', async () => {
    const article = { title: 'New', author: toOne('people', 2), tags: toMany('tags', [3, 4]) };
    const { data } = await kitsu.post('articles', article);
    expect(await stored.article(data.id)).to.include({ title: 'New', author_id: 2 });
    expect(await stored.tagsOf(data.id)).to.eql([3, 4]);
  });

  for (const params of [{}, { include: 'author,tags,comments' }]) {
    it(`fetches, edits and saves, and loses no link: ${JSON.stringify(params)}`, async () => {
      const before = await stored.linksOf(1);
      const { data } = await kitsu.get('articles/1', { params });
      await kitsu.patch('articles', { ...data, title: 'Edited' });
      expect(await stored.article(1)).to.include({ title: 'Edited' });
      expect(await stored.linksOf(1)).to.eql(before);
    });
  }

  it('adds, removes and replaces members', async () => {
    const path = 'articles/1/relationships/tags';
    await kitsu.post(path, [{ id: '2' }, { id: 3 }]);
    expect(await stored.tagsOf(1)).to.eql([1, 2, 3, 10]);
    await kitsu.delete(path, [1, 3]);
    expect(await stored.tagsOf(1)).to.eql([2, 10]);
    await kitsu.patch(path, [{ id: '7' }]);
    expect(await stored.tagsOf(1)).to.eql([7]);
  });

  it('links where it takes the name of the relationship for the type', async () => {
    await kitsu.patch('people/1/relationships/followers', [{ id: '3' }]);
    const followers = api.db.knex('follows').where({ followed_id: 1 }).pluck('follower_id');
    expect(await followers).to.eql([3]);
  });

  it('deletes', async () => {
    await kitsu.delete('articles', 30);
    expect(await stored.article(30)).to.equal(undefined);
  });

  it('shows a validation error on its field', async () => {
    const { errors } = await rejectionOf(kitsu.patch('articles', { id: '1', title: tooLong }));
    expect(errors.map(({ source }) => source.pointer)).to.eql(['/data/attributes/title']);
    expect(await stored.article(1)).to.include({ title: 'Tomatoes in a cold wind' });
  });
});
