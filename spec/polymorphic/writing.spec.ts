import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { creating, deleting, linking, updating } from '../access/routes.js';
import { expectError, expectStatus, ids, resourceDocument } from '../support/index.js';
import { Article, Photo, PLACE, useGallery } from './gallery.js';
import { identifier, listed, many, one } from './servers.js';

const place = `places/${PLACE}`;
const movingComment1ToPhoto1 = [
  ...linking('PATCH', 'comments/1/subject', one('photos/1')),
  ...linking('POST', 'photos/1/comments', many('comments/1')),
  ...linking('PATCH', 'photos/1/comments', many('comments/1', 'comments/2')),
];

describe('writing a polymorphic to-one', () => {
  const { db, serve, refuses, unchanged, subjectOf } = useGallery();
  const url = (id: number) => `/comments/${id}/relationships/subject`;

  it('writes both columns, from either side', async () => {
    const api = await serve();
    for (const [name, send] of movingComment1ToPhoto1) {
      await db.knex('comments').where({ id: 1 }).update({ subject_type: 'Article' });
      expect((await send(api)).status, name).to.be.within(200, 204);
      expect([await subjectOf(1), await subjectOf(2)], name).to.eql(['Photo 1', 'Photo 1']);
    }
    expectStatus(await api.patch(url(1), one(null)), 204);
    expect(await subjectOf(1)).to.equal('null null');
  });

  it('creates a linked resource, at either URL and with local ids', async () => {
    const api = await serve();
    const created = async (path: string, document: object) =>
      expectStatus(await api.post(path, document), 201).data;
    expect(
      await subjectOf(
        (
          await created(
            '/comments',
            resourceDocument('comments', undefined, {}, { subject: one('articles/2') }),
          )
        ).id,
      ),
    ).to.equal('Article 2');
    expect(
      await subjectOf((await created('/photos/2/comments', resourceDocument('comments'))).id),
    ).to.equal('Photo 2');
    const photo = await created('/comments/1/subject', resourceDocument('photos'));
    expect([photo.links.self, await subjectOf(1)]).to.eql([
      `${api.url}/photos/${photo.id}`,
      `Photo ${photo.id}`,
    ]);

    const { 'atomic:results': results } = expectStatus(
      await api.operations([
        { op: 'add', data: { type: 'articles', lid: 'new' } },
        { op: 'add', data: { type: 'photos', lid: 'new' } },
        {
          op: 'update',
          ref: { type: 'comments', id: '5', relationship: 'subject' },
          data: { type: 'articles', lid: 'new' },
        },
      ]),
      200,
    );
    expect(await subjectOf(5)).to.equal(`Article ${results[0].data.id}`);
  });

  it('leaves the equal ids of other types alone', async () => {
    const api = await serve();
    await unchanged(async () =>
      expectStatus(
        await api.delete('/articles/1/relationships/comments', many('comments/2', 'comments/6')),
        204,
      ),
    );
    expectStatus(await api.patch('/articles/1/relationships/comments', many()), 204);
    expect(await Promise.all([1, 2, 6, 8, 9].map(subjectOf))).to.eql([
      'null null',
      'Photo 1',
      'Video 1',
      'Article 01',
      'ARTICLE 1',
    ]);
  });

  it('takes the place of a HasOne', async () => {
    expectStatus(await (await serve()).patch(url(1), one(place)), 204);
    expect([await subjectOf(1), await subjectOf(3)]).to.eql([`Place ${PLACE}`, 'null null']);
  });

  it('refuses a type that is not listed, and a member that is missing or hidden', async () => {
    const api = await serve({ photos: { access: { read: (query) => query.whereNot('id', 1) } } });
    await refuses(
      api,
      [
        ...linking('PATCH', 'comments/1/subject', one('people/1')),
        ...linking('PATCH', 'comments/1/subject', one('subject/1')),
      ],
      409,
      'type-mismatch',
    );
    for (const name of ['articles/77', 'photos/1', 'places/1'])
      await refuses(
        api,
        linking('PATCH', 'comments/7/subject', one(name)),
        404,
        'related-not-found',
      );
    await refuses(api, updating('comments', 1, { subjectType: 'Photo' }), 422, 'unknown-field');
  });

  it('changes nothing where null is sent back, but takes another member', async () => {
    const api = await serve({ photos: { access: { read: (query) => query.whereNot('id', 1) } } });
    for (const id of [2, 5, 6, 7, 8, 9]) {
      const { data } = expectStatus(await api.get(`/comments/${id}`), 200);
      await unchanged(async () => expectStatus(await api.patch(`/comments/${id}`, { data }), 200));
      expectStatus(await api.patch(url(id), one('articles/2')), 204);
      expect(await subjectOf(id)).to.equal('Article 2');
    }
  });

  it("holds a move to the old parent's rules and options, and to the new one's", async () => {
    const of = (type: string, comments: object) => ({ [type]: { relationships: { comments } } });
    for (const [options, status, code] of [
      [of('articles', { unlink: false }), 403, 'forbidden'],
      [of('photos', { link: false }), 403, 'forbidden'],
      [
        {
          comments: {
            relationships: { subject: { link: ({ related }) => !(related instanceof Photo) } },
          },
        },
        403,
        'forbidden',
      ],
      [{ comments: { access: { update: false } } }, 403, 'forbidden'],
      [of('articles', { allow: ['add'] }), 403, 'write-not-allowed'],
      [
        { articles: { access: { fields: { comments: { write: false } } } } },
        403,
        'field-not-writable',
      ],
      [of('articles', { owned: true }), 409, 'already-linked'],
      [{ comments: { relationships: { subject: { reassign: false } } } }, 409, 'already-linked'],
    ] as const)
      await refuses(await serve(options), movingComment1ToPhoto1, status, code);
  });

  it('tells the hooks of all three', async () => {
    const told = [];
    const watched = {
      afterCommit: ({ type, id, relationships }) => told.push([`${type}/${id}`, relationships]),
    };
    const api = await serve({ articles: watched, photos: watched, comments: watched });
    expectStatus(await api.patch(url(1), one('photos/2')), 204);
    expect(told).to.have.deep.members([
      ['comments/1', { subject: { added: ['photos/2'], removed: ['articles/1'] } }],
      ['articles/1', { comments: { added: [], removed: ['1'] } }],
      ['photos/2', { comments: { added: ['1'], removed: [] } }],
    ]);
  });

  it('closes no loop among its own type', async () => {
    const api = await serve({ comments: { relationships: { subject: { acyclic: true } } } });
    // Comment 1 is on article 1, and comment 2 on photo 1, which are no loops.
    expectStatus(await api.patch(url(5), one('comments/1')), 204);
    expectStatus(await api.patch(url(2), one('comments/5')), 204);
    await refuses(api, linking('PATCH', 'comments/1/subject', one('comments/2')), 409, 'cycle');
  });

  it('can be set by the server', async () => {
    const api = await serve({
      comments: { fromContext: { subject: () => ({ type: 'photos', id: 2 }) } },
    });
    expect(
      await subjectOf(
        expectStatus(await api.post('/comments', resourceDocument('comments')), 201).data.id,
      ),
    ).to.equal('Photo 2');
    await refuses(
      api,
      creating('comments', {}, { subject: one('articles/2') }),
      403,
      'field-not-writable',
    );
  });

  it('never dangles when a parent is deleted', async () => {
    await refuses(await serve(), deleting('photos', 2), 409, 'has-dependents');
    const withOnDelete = (onDelete: string) =>
      serve({ comments: { relationships: { subject: { onDelete } } } });
    expectStatus(await (await withOnDelete('nullify')).delete('/photos/2'), 204);
    expect(await subjectOf(4)).to.equal('null null');
    expectStatus(await (await withOnDelete('cascade')).delete('/articles/1'), 204);
    expect(await db.knex('comments').orderBy('id').pluck('id')).to.eql([2, 3, 4, 5, 6, 7, 8, 9]);
  });

  it('never dangles when a link races a delete', async () => {
    const api = await serve();
    for (let id = 100; id < 120; id++) {
      await db.knex('photos').insert({ id });
      await db.knex('comments').where({ id: 5 }).update({ subject_type: null, subject_id: null });
      const requests = [
        () => api.patch(url(5), one(`photos/${id}`)),
        () => api.delete(`/photos/${id}`),
      ];
      const replies = await Promise.all(
        (id % 2 ? requests : requests.toReversed()).map((send) => send()),
      );
      expect(replies.filter(({ status }) => status === 204)).to.have.length(1);
      expect((await subjectOf(5)) === `Photo ${id}`).to.equal(
        (await db.knex('photos').where({ id })).length > 0,
      );
    }
  });
});

describe('writing a polymorphic to-many', () => {
  const { db, serve, refuses, unchanged, tagged } = useGallery();
  const url = '/tags/1/relationships/subjects';

  it('adds in the order given, and removes only the type that is named', async () => {
    const api = await serve();
    expectStatus(
      await api.post(url, many('photos/2', 'articles/1', 'articles/2', 'comments/1')),
      204,
    );
    expectStatus(await api.delete(url, many('articles/1', 'comments/2')), 204);
    expect(await tagged()).to.eql([
      'Photo 1',
      'Video 1',
      `Place ${PLACE}`,
      'Photo 2',
      'Article 2',
      'Comment 1',
    ]);
  });

  it('replaces and reorders across types, and keeps what it does not show', async () => {
    const api = await serve();
    await unchanged(async () =>
      expectStatus(await api.patch(url, many('photos/1', 'articles/1', place)), 204),
    );
    for (const members of [
      [place, 'articles/1', 'photos/1'],
      ['articles/2', 'photos/1', 'photos/2', place],
      [],
    ]) {
      expectStatus(await api.patch(url, many(...members)), 204);
      expect(await listed(api, url)).to.eql(members);
    }
    expect([await tagged(1), await tagged(2)]).to.eql([['Video 1'], ['Photo 1']]);
  });

  it('writes join attributes to the link of the right type', async () => {
    expectStatus(
      await (await serve()).post(url, { data: [identifier('articles/1', { weight: 9 })] }),
      204,
    );
    expect(
      await db.knex('taggings').where({ tag_id: 1 }).orderBy('position').pluck('weight'),
    ).to.eql([5, 9, null, null]);
  });

  it('is written from the other side, and under its own URL', async () => {
    const api = await serve();
    expectStatus(await api.patch('/articles/1/relationships/tags', many('tags/2')), 204);
    const { data } = expectStatus(
      await api.post('/tags/2/subjects', resourceDocument('photos')),
      201,
    );
    expect([await tagged(1), await tagged(2)]).to.eql([
      ['Photo 1', 'Video 1', `Place ${PLACE}`],
      ['Photo 1', 'Article 1', `Photo ${data.id}`],
    ]);
    expectError(await api.post('/tags/2/subjects', resourceDocument('people')), 409, {
      code: 'type-mismatch',
    });
  });

  it("holds the options of one type's inverse against that type alone", async () => {
    const api = await serve({ articles: { relationships: { tags: { link: false } } } });
    await refuses(
      api,
      linking('POST', 'tags/1/subjects', many('photos/2', 'articles/2')),
      403,
      'forbidden',
    );
    expectStatus(await api.post(url, many('photos/2')), 204);
  });

  it('honours If-Match', async () => {
    const api = await serve();
    const headers = { 'if-match': (await api.get(url)).headers.get('etag')! };
    const reply = await api.patch(url, many('articles/1', 'photos/1', place), headers);
    expectStatus(reply, 204);
    expectError(await unchanged(() => api.patch(url, many(), headers)), 412);
    expectStatus(await api.patch(url, many(), { 'if-match': reply.headers.get('etag')! }), 204);
  });

  it('goes with either resource', async () => {
    const api = await serve({ comments: { relationships: { subject: { onDelete: 'nullify' } } } });
    expectStatus(await api.delete('/photos/1'), 204);
    expect([await tagged(1), await tagged(2)]).to.eql([
      ['Article 1', 'Video 1', `Place ${PLACE}`],
      [],
    ]);
    expectStatus(await api.delete('/tags/1'), 204);
    expect(await tagged(1)).to.eql([]);
  });

  it('holds for a join table that is served too', async () => {
    class Tagging extends Model {
      static tableName = 'taggings';
      static idColumn = ['tag_id', 'position'];
    }
    const photos = { access: { read: (query) => query.whereNot('id', 1) } };
    const articles = { relationships: { tags: { link: false } } };
    const api = await serve({ photos, articles }, { resources: [resource(Tagging)] });
    expect(ids(expectStatus(await api.get('/taggings'), 200).data)).to.eql(['1_2', '1_3', '1_4']);
    const retyping = (id: string, subjectType: string) =>
      unchanged(() =>
        api.patch(`/taggings/${id}`, resourceDocument('taggings', id, { subjectType })),
      );
    expectError(await retyping('1_2', 'Photo'), 404, { code: 'related-not-found' });
    expectError(await retyping('1_3', 'Article'), 403, { code: 'forbidden' });
  });
});

describe('declaring a polymorphic relationship', () => {
  const { serve } = useGallery();

  it('stops start-up with every mistake', async () => {
    class Video extends Model {
      static tableName = 'videos';
    }
    const usual = { typeColumn: 'subjectType', idColumn: 'subjectId', types: { Article } };
    const polymorphic = {
      a: { ...usual, typeColumn: 'subject_typ' },
      b: { ...usual, types: { Video } },
      title: usual,
      d: { ...usual, types: { ['x'.repeat(21)]: Article } },
    };
    const outcome = await serve({ comments: { polymorphic } }).then(() => 'started', String);
    for (const part of [
      'Did you mean "subject_type"',
      'add Video to "resources"',
      '"title" is taken',
      'cannot hold "xxx',
    ])
      expect(outcome).to.include(part);
  });
});
