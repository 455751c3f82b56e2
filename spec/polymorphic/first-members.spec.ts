import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import { expectStatus } from '../support/index.js';
import { useGallery } from './gallery.js';

describe('the first members of a polymorphic relationship', () => {
  const { db, serve } = useGallery();
  before(() =>
    db.knex.schema.alterTable('taggings', (table) => {
      table.unique(['tag_id', 'subject_type', 'subject_id']);
      table.unique(['subject_type', 'subject_id', 'tag_id']);
    }),
  );

  const crowd = Array.from({ length: 250 }, (_, at) => 100 + at);
  const tagging = (tag_id: number, subject_type: string, id: number, position: number) => ({
    tag_id,
    subject_type,
    subject_id: `${id}`,
    position,
    weight: position % 9,
  });
  // Article 1, photo 1 and tag 1 are crowded, and share an id.
  beforeEach(() =>
    insertRows(db.knex, {
      photos: crowd.map((id) => ({ id, width: id % 5 })),
      tags: crowd.map((id) => ({ id })),
      comments: [...crowd, ...crowd].map((_, at) => ({
        id: 100 + at,
        subject_type: at % 2 ? 'Photo' : 'Article',
        subject_id: '1',
      })),
      taggings: crowd.flatMap((id) => [
        tagging(1, 'Photo', id, 1000 - id),
        tagging(id, 'Article', 1, 1),
      ]),
    }),
  );

  const hiding = (table: string, ...ids: number[]) => ({
    [table]: { access: { read: (query) => query.whereNotIn(`${table}.id`, ids) } },
  });
  const rules = { ...hiding('comments', 1, 101), ...hiding('photos', 349), ...hiding('tags', 100) };
  const paths = ['articles comments', 'photos comments', 'articles tags', 'tags subjects'];

  for (const [title, options] of Object.entries({ 'no rules': {}, 'read rules': rules })) {
    it(`are the start of the whole list, under ${title}`, async () => {
      const api = await serve(options);
      for (const [type, name] of paths.map((it) => it.split(' '))) {
        const listsAt = async (more = '') =>
          expectStatus(await api.get(`/${type}?include=${name}${more}`), 200).data.map(
            ({ relationships }) => relationships[name],
          );
        const whole = await listsAt();
        expect(whole[0].data.length).to.be.above(200);
        for (const counts of [true, false]) {
          const lists = await listsAt(`&page[${name}][size]=4&page[total]=${counts}`);
          expect(
            lists.map(({ data, meta }) => [data, meta]),
            `${type}.${name}`,
          ).to.eql(
            whole.map(({ data }) => [
              data.slice(0, 4),
              { ...(counts && { total: data.length }), partial: data.length > 4 },
            ]),
          );
        }
      }
    });
  }
});
