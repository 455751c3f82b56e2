import { expect } from 'chai';
import { expectError, expectStatus, ids, toMany, toOne, withApi } from '../support/index.js';
import { useIntrospected } from './support.js';

const keys =
  'foreign key (user_id) references users (id), foreign key (post_id) references posts (id)';

describe('introspection of join tables', () => {
  const api = useIntrospected(`
    create table users (id int primary key);
    create table tags (id int primary key);
    create table posts (id int primary key);
    create table post_tags (post_id int, tag_id int, weight int not null default 1, added_by varchar(9),
      primary key (post_id, tag_id),
      foreign key (post_id) references posts (id), foreign key (tag_id) references tags (id));
    create table follows (follower_id int, followee_id int,
      foreign key (follower_id) references users (id), foreign key (followee_id) references users (id));
    create table likes (id serial primary key, user_id int not null, post_id int not null,
      created_at timestamp default current_timestamp, ${keys});
    create table bookmarks (user_id int, post_id int, primary key (user_id, post_id), ${keys});
    create table ratings (user_id int, post_id int, stars int not null, primary key (user_id, post_id), ${keys});
    create table comments (id serial primary key, user_id int, post_id int, body varchar(9), ${keys});
    create table pins (user_id int primary key, post_id int, ${keys});
    create table purchases (id serial primary key, user_id int, post_id int, unique (user_id, post_id), ${keys});
    create table refunds (id int primary key, purchase_id int, foreign key (purchase_id) references purchases (id));
    insert into users values (1), (2);
    insert into tags values (1), (2);
    insert into posts values (1);
    insert into ratings values (2, 1, 5)`);

  it('keeps as resources those with data of their own, or that others refer to', async () => {
    expect(await api.types()).to.eql([
      'comments',
      'pins',
      'postTags',
      'posts',
      'purchases',
      'ratings',
      'refunds',
      'tags',
      'users',
    ]);
    expect(api.found.leftOut).to.eql([]);
    expect(ids(await api.data('/posts/1/ratings'))).to.eql(['2_1']);
  });

  it('makes the others writable from both sides, with their columns as join attributes', async () => {
    const tag = { type: 'tags', id: '1', meta: { addedBy: 'Ada' } };
    expectStatus(await api.post('/posts/1/relationships/tags', { data: [tag] }), 204);
    expectStatus(await api.post('/tags/2/relationships/posts', toMany('posts', [1])), 204);
    expect(await api.db.knex('post_tags').orderBy('tag_id')).to.eql([
      { post_id: 1, tag_id: 1, weight: 1, added_by: 'Ada' },
      { post_id: 1, tag_id: 2, weight: 1, added_by: null },
    ]);
    expect((await api.data('/tags/1/relationships/posts'))[0].meta).to.eql({
      weight: 1,
      addedBy: 'Ada',
    });
  });

  it('names a join of a table to itself after its columns', async () => {
    expectStatus(await api.post('/users/1/relationships/followers', toMany('users', [2])), 204);
    expect(await api.db.knex('follows')).to.eql([{ follower_id: 2, followee_id: 1 }]);
    expect(ids(await api.data('/users/2/followees'))).to.eql(['1']);
  });

  it('names several joins of the same tables after those joins', async () => {
    expectStatus(await api.post('/users/1/relationships/postsViaLikes', toMany('posts', [1])), 204);
    const [like] = await api.data('/posts/1/relationships/usersViaLikes');
    expect(like.meta).to.have.all.keys('createdAt');
    expect(await api.data('/posts/1/usersViaBookmarks')).to.eql([]);
  });
});

describe('introspection of join tables with data', () => {
  const api = useIntrospected(`
    create table users (id int primary key, likes int);
    create table posts (id int primary key);
    create table likes (user_id int, post_id int, weight int not null default 1, primary key (user_id, post_id), ${keys});
    create table gifts (id serial primary key, user_id int not null, post_id int not null, cents int not null default 5, ${keys});
    create table gift (id int primary key, user_id int, foreign key (user_id) references users (id));
    create table tips (user_id int, post_id int, cents int default 1, ${keys});
    insert into users values (1, 7), (2, 0);
    insert into posts values (1), (2);
    insert into likes values (1, 1, 3), (2, 1, 9), (1, 2, 5);
    insert into gifts (user_id, post_id, cents) values (1, 1, 10), (1, 1, 20)`);

  it('serves their rows too, to filter and sort', async () => {
    expect(ids(await api.data('/likes?filter[weight][gt]=3&sort=-weight'))).to.eql(['2_1', '1_2']);
    expect(ids(await api.data('/posts/1/likes'))).to.eql(['1_1', '2_1']);
  });

  it('sums their rows', () =>
    withApi(api.db, { resources: api.found.resources, stats: true }, async (summing) => {
      const { meta } = expectStatus(await summing.get('/posts/1/likes?withStats[weight]=sum'), 200);
      expect(meta.stats.weight.sum).to.equal(12);
    }));

  it('takes no name from what is served without them', async () => {
    expect(await api.types()).to.eql(['gifts', 'gifts2', 'likes', 'posts', 'users']);
    expect(await api.data('/gifts')).to.eql([]);
    expect(await api.members('/users/1')).to.eql({
      attributes: ['likes'],
      relationships: [
        'gifts',
        'gifts2',
        'likesByUser',
        'postsViaGifts',
        'postsViaLikes',
        'postsViaTips',
      ],
    });
  });

  it('shows each row of a pair that repeats, and the pair as one link', async () => {
    expect((await api.data('/posts/1/gifts2')).map((it) => it.attributes.cents)).to.eql([10, 20]);
    expect(ids(await api.data('/posts/1/usersViaGifts'))).to.eql(['1']);
    expectStatus(await api.delete('/gifts2/1'), 204);
    expect(await api.db.knex('gifts').pluck('cents')).to.eql([20]);
    expect(api.warnings.join()).to.include('Each row is a resource of the type gifts2');
  });

  it('writes the same links by either way', async () => {
    const post = { type: 'posts', id: '2', meta: { weight: 4 } };
    expectStatus(await api.patch('/users/2/relationships/postsViaLikes', { data: [post] }), 204);
    expect((await api.data('/likes/2_2')).attributes).to.eql({ weight: 4 });
    const relationships = { user: toOne('users', 2), post: toOne('posts', 1) };
    expectStatus(await api.post('/likes', { data: { type: 'likes', relationships } }), 201);
    expect(
      await api.db.knex('likes').where({ user_id: 2 }).orderBy('post_id').pluck('weight'),
    ).to.eql([1, 4]);
  });

  it('still keeps their rows when a resource is deleted', async () => {
    expectError(await api.delete('/users/2'), 409, { code: 'has-dependents' });
    expect(await api.db.knex('likes').where({ user_id: 2 })).to.not.be.empty;
  });
});
