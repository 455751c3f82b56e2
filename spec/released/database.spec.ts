import { expect } from 'chai';
import { migrationSource } from '../../db/migrations/index.js';
import { Program, useFolder } from '../cli/support.js';
import { expectStatus, ids, onlyOn, resourceDocument, useDatabase } from '../support/index.js';
import { contents, definitions, restoreDump } from './support/dump.js';
import { shapedLike } from './support/shaped-like.js';

const tablesByType = {
  articles: 'articles',
  comments: 'comments',
  people: 'people',
  profiles: 'profiles',
  readingLists: 'reading_lists',
  tags: 'tags',
};

describe("the released demo's database", () => {
  onlyOn('sqlite');
  useFolder();
  const released = useDatabase((_, db) => restoreDump(db));
  const upgraded = useDatabase((_, db) => restoreDump(db));
  const edited = useDatabase((_, db) => restoreDump(db));
  const fresh = useDatabase();

  it('opens with every row, and takes writes', async () => {
    const rows = await contents(released);
    const demo = await new Program(['demo', upgraded.url]).listening();
    expect(shapedLike(rows, await contents(upgraded))).to.eql(rows);
    for (const [type, table] of Object.entries(tablesByType)) {
      const { data } = expectStatus(await demo.get(`/${type}?page[size]=1000`), 200);
      expect(ids(data), type).to.eql(rows[table].map(({ id }) => String(id)));
    }
    expectStatus(await demo.post('/tags', resourceDocument('tags', undefined, { name: 'x' })), 201);
  });

  it('gains the bookmarks whose rows it still has, and takes a new one', async () => {
    await edited.knex('comments').where({ id: 4 }).delete();
    const demo = await new Program(['demo', edited.url]).listening();
    expect(await edited.knex('bookmarks').orderBy('id').pluck('id')).to.eql([1, 2, 3, 5, 6]);
    const subject = { data: { type: 'comments', id: '1' } };
    const document = resourceDocument('bookmarks', undefined, {}, { subject });
    const { id } = expectStatus(await demo.post('/bookmarks', document), 201).data;
    expect(await edited.knex('bookmarks').where({ id }).first()).to.include({
      subject_type: 'Comment',
      subject_id: 1,
    });
  });

  it('is what the released migrations still make', async () => {
    for (const name of await released.knex('knex_migrations').orderBy('id').pluck('name')) {
      await fresh.knex.migrate.up({ migrationSource, name });
    }
    expect(await definitions(fresh)).to.eql(await definitions(released));
    // The edits that the dump holds.
    await fresh.knex('articles').where({ id: 1 }).update({ title: 'Edited before the upgrade' });
    await fresh.knex('article_tags').where({ article_id: 1 }).delete();
    await fresh.knex('article_tags').insert({ article_id: 1, tag_id: 12 });
    expect(await contents(fresh)).to.eql(await contents(released));
  });
});
