import { expect } from 'chai';
import { prepareDemo } from '../../db/index.js';
import { expectError, expectStatus, ids, toOne, useDemo } from '../support/index.js';

describe('the demo', () => {
  const api = useDemo({ reseed: true });
  const { db } = api;

  it('starts with no warning', () => {
    expect(api.warnings).to.eql([]);
  });

  it('keeps its data, deletions included, when it is prepared again', async () => {
    await db.empty();
    await db.knex('tags').insert({ name: 'mine' });
    await prepareDemo(db.knex);
    expect(await db.knex('tags').pluck('name')).to.eql(['mine']);
    expect(await db.knex('people')).to.eql([]);
  });

  it('searches titles and bodies for plain text', async () => {
    const search = async (text: string) =>
      ids(
        expectStatus(await api.get(`/articles?filter[search]=${encodeURIComponent(text)}`), 200)
          .data,
      );
    expect(await search('VINEGAR')).to.eql(['8', '27']);
    expect(await search('%')).to.eql(['12']);
    expect(await search('_')).to.eql([]);
  });

  it('deletes an article with its comments, threads and all', async () => {
    expectStatus(await api.delete('/articles/1'), 204);
    expect(await db.knex('comments').where({ article_id: 1 })).to.eql([]);
  });

  it('deletes a person with their reading lists, entries and all', async () => {
    expectStatus(await api.delete('/people/11'), 204);
    expect(await db.knex('reading_lists').where({ owner_id: 11 })).to.eql([]);
    expect(await db.knex('reading_list_entries')).to.have.length(13);
  });

  it('bookmarks articles and comments, and deletes each bookmark with its own subject', async () => {
    const { data } = expectStatus(await api.get('/people/2/bookmarks'), 200);
    expect(data.map((it) => it.relationships.subject.data)).to.eql([
      { type: 'articles', id: '1' },
      { type: 'comments', id: '2' },
    ]);
    const left = () => db.knex('bookmarks').orderBy('id').pluck('id');
    // Comment 4 and article 4 have one each. Comment 7 is on article 2.
    expectStatus(await api.delete('/comments/4'), 204);
    expect(await left()).to.eql([1, 2, 3, 5, 6]);
    expectStatus(await api.delete('/articles/2'), 204);
    expect(await left()).to.eql([1, 2, 5]);
  });

  it('keeps replies from forming a loop', async () => {
    expectError(await api.patch('/comments/1/relationships/parent', toOne('comments', 3)), 409, {
      code: 'cycle',
    });
  });

  it('keeps a reading list in order, with its notes', async () => {
    const url = '/readingLists/3f2b8c1e-6a4d-4e7b-9c35-0d1a7e5f2b90/relationships/articles';
    const { data } = expectStatus(await api.get(url), 200);
    expect(ids(data)).to.eql(['5', '2', '4', '3', '1']);
    expect(data[0].meta).to.eql({ note: 'The quickest win.' });
    expectStatus(await api.patch(url, { data: data.toReversed() }), 204);
    expect((await api.get(url)).body.data).to.eql(data.toReversed());
  });
});
