import { expect } from 'chai';
import { expectError, expectStatus, ids } from '../support/index.js';
import { PLACE, useGallery } from './gallery.js';
import { listed, named } from './servers.js';

describe('reading a polymorphic relationship', () => {
  const { db, serve } = useGallery();
  const place = `places/${PLACE}`;
  const withoutPhoto1 = { photos: { access: { read: (query) => query.whereNot('id', 1) } } };

  it('shows a to-one one way on every route, and null where it leads nowhere', async () => {
    const api = await serve();
    const expected = [['articles/1'], ['photos/1'], [place], ['photos/2'], [], [], [], [], []];
    const { data } = expectStatus(await api.get('/comments'), 200);
    expect(data.map((it) => named(it.relationships.subject.data))).to.eql(expected);
    expect(data[0].attributes).to.eql({ title: null });
    for (const [at, subject] of expected.entries()) {
      expect(await listed(api, `/comments/${at + 1}/subject`)).to.eql(subject);
      expect(await listed(api, `/comments/${at + 1}/relationships/subject`)).to.eql(subject);
      expect(
        named(expectStatus(await api.get(`/comments/${at + 1}?include=subject`), 200).included),
      ).to.eql(subject);
    }
    expectError(await api.get('/comments/77/subject'), 404);
  });

  it('shows each parent only its own children', async () => {
    const api = await serve();
    expect(await listed(api, '/articles/1/comments')).to.eql(['comments/1']);
    expect(await listed(api, `/${place}/comment`)).to.eql(['comments/3']);
    expect(await listed(api, '/articles/1/tags')).to.eql(['tags/1']);
    expect(await listed(api, '/articles?filter[comments.count]=1')).to.eql(['articles/1']);
    expect(await listed(api, '/photos?filter[comments]=1,4')).to.eql(['photos/2']);
    expect(named(expectStatus(await api.get('/photos?include=comments'), 200).included)).to.eql([
      'comments/2',
      'comments/4',
    ]);
  });

  it('lists a to-many in its order, with its join attributes', async () => {
    const api = await serve();
    const expected = ['photos/1', 'articles/1', place];
    const { data, meta } = expectStatus(await api.get('/tags/1/subjects'), 200);
    expect([named(data), meta.total, data[0].attributes.width]).to.eql([expected, 3, 10]);
    const linkage = expectStatus(await api.get('/tags/1/relationships/subjects'), 200).data;
    expect([named(linkage), linkage.map((it) => it.meta.weight)]).to.eql([expected, [5, 6, null]]);
    const { data: tags, included } = expectStatus(
      await api.get('/tags?include=subjects&page[subjects][size]=2'),
      200,
    );
    expect(tags.map((it) => named(it.relationships.subjects.data))).to.eql([
      expected.slice(0, 2),
      ['photos/1'],
    ]);
    expect(named(included)).to.have.members(expected.slice(0, 2));
  });

  it('shows a pair that is stored twice once', async () => {
    await db
      .knex('taggings')
      .insert({ tag_id: 2, subject_type: 'Photo', subject_id: '1', position: 2 });
    const api = await serve();
    expect(await listed(api, '/tags/2/relationships/subjects')).to.eql(['photos/1']);
    expect(await listed(api, '/tags?filter[subjects.count]=1')).to.eql(['tags/2']);
  });

  it('follows an include on the types that have its next step', async () => {
    const api = await serve();
    const { included } = expectStatus(
      await api.get('/tags/1?include=subjects.author,subjects.comments.subject'),
      200,
    );
    expect(named(included)).to.have.members([
      'photos/1',
      'articles/1',
      place,
      'people/1',
      'comments/1',
      'comments/2',
    ]);
    expectError(await api.get('/comments?include=subject.owner'), 400, { parameter: 'include' });
  });

  it('filters by type, by id and by what all types share', async () => {
    const api = await serve();
    for (const [query, expected] of Object.entries({
      'filter[subject.type]=photos': [2, 4],
      'filter[subject.type][ne]=photos': [1, 3, 5, 6, 7, 8, 9],
      'filter[subject.type]=articles,places': [1, 3],
      'filter[subject]=1': [1, 2],
      [`filter[subject.id]=2,${PLACE}`]: [3, 4],
      'filter[subject]=1&filter[subject.type]=articles': [1],
      'filter[subject][exists]=false': [5, 6, 7, 8, 9],
      'filter[subject.title][contains]=s': [1, 2],
      'filter[subject.title][null]=true': [5, 6, 7, 8, 9],
      'filter[subject.title][null]=false': [1, 2, 3, 4],
    }))
      expect(ids(expectStatus(await api.get(`/comments?${query}`), 200).data), query).to.eql(
        expected.map(String),
      );
    expect(await listed(api, '/tags?filter[subjects.title]=Moss')).to.eql(['tags/1']);
    expect(
      await listed(api, '/tags/1/subjects?filter[type]=articles,photos&filter[title][gt]=E'),
    ).to.eql(['articles/1']);
    for (const query of [
      'filter[subject.width]=10',
      'filter[subject.type]=people',
      'filter[subject.id][gt]=1',
      'sort=subject.width',
    ])
      expectError(await api.get(`/comments?${query}`), 400);
  });

  it('sorts by what all types share, and pages by cursor', async () => {
    const api = await serve();
    expect(
      ids(expectStatus(await api.get('/comments?sort=subject.title&page[size]=5'), 200).data),
    ).to.eql(['2', '3', '1', '4', '5']);
    expect(await listed(api, '/tags?sort=subjects.count')).to.eql(['tags/2', 'tags/1']);
    for (const [sort, expected] of Object.entries({
      '': ['photos/1', 'articles/1', place],
      '-title': ['articles/1', place, 'photos/1'],
      type: ['articles/1', 'photos/1', place],
    })) {
      const walked = [];
      for (let url = `/tags/1/subjects?sort=${sort}&page[size]=1&page[after]=`; url;) {
        const { data, links } = expectStatus(await api.get(url), 200);
        walked.push(...named(data));
        url = links.next;
      }
      expect(walked, sort).to.eql(expected);
    }
  });

  it('takes a hidden member for a missing one', async () => {
    const api = await serve(withoutPhoto1);
    expect(await listed(api, '/comments/2/relationships/subject')).to.eql([]);
    expect(await listed(api, '/comments?filter[subject.type]=photos')).to.eql(['comments/4']);
    expect(await listed(api, '/tags/1/subjects')).to.eql(['articles/1', place]);
    expect(await listed(api, '/tags?filter[subjects.count]=0')).to.eql(['tags/2']);
    expect(await listed(api, '/comments?sort=subject.title&page[size]=1')).to.eql(['comments/3']);
  });

  it('gives equal ids of different types different ETags', async () => {
    const api = await serve();
    const tags = () =>
      Promise.all(
        ['/comments/1', '/comments/1/relationships/subject', '/tags/2/relationships/subjects'].map(
          async (url) => (await api.get(url)).headers.get('etag')!.split('.')[0],
        ),
      );
    const before = await tags();
    await db.knex('comments').where({ id: 1 }).update({ subject_type: 'Photo' });
    await db.knex('taggings').where({ tag_id: 2 }).update({ subject_type: 'Article' });
    expect((await tags()).filter((tag) => before.includes(tag))).to.eql([]);
  });

  it('takes a statement for each type, however many rows there are', async () => {
    const api = await serve();
    const count = async () =>
      (await api.statements(() => api.get('/tags?include=subjects'))).filter((it) =>
        it.startsWith('select'),
      ).length;
    const few = await count();
    const more = Array.from({ length: 30 }, (_, at) => at + 10);
    await db.knex('photos').insert(more.map((id) => ({ id })));
    await db
      .knex('taggings')
      .insert(
        more.map((id) => ({ tag_id: 2, subject_type: 'Photo', subject_id: `${id}`, position: id })),
      );
    expect([few, await count()]).to.eql([5, 5]);
  });
});
