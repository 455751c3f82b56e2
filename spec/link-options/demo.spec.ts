import { expect } from 'chai';
import { expectError, expectStatus, toMany, toOne, useDemo } from '../support/index.js';

describe("the demo's relationship options", () => {
  const api = useDemo();
  const { knex } = api.db;

  it('refuse a reply to its own reply', async () => {
    const { id, parent_id } = await knex('comments').whereNotNull('parent_id').first();
    const reply = await api.patch(
      `/comments/${parent_id}/relationships/parent`,
      toOne('comments', id),
    );
    expectError(reply, 409, { code: 'cycle' });
  });

  it('delete a whole thread of comments that an article unlinks', async () => {
    const { article_id } = await knex('comments').whereNotNull('parent_id').first();
    const reply = await api.patch(
      `/articles/${article_id}/relationships/comments`,
      toMany('comments', []),
    );
    expectStatus(reply, 204);
    expect(await knex('comments').where({ article_id })).to.eql([]);
  });

  it('keep a reading list in order, with a note on each entry', async () => {
    const url = `/readingLists/${(await knex('reading_lists').first()).id}/relationships/articles`;
    const data = ['9', '2', '5'].map((id) => ({
      type: 'articles',
      id,
      meta: { note: `On ${id}` },
    }));
    expectStatus(await api.patch(url, { data }), 204);
    expect((await api.get(url)).body.data).to.eql(data);
  });
});
