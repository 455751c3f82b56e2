import { expect } from 'chai';
import { knexSnakeCaseMappers } from 'objection';
import { introspect } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
} from '../support/index.js';
import { DJANGO, LARAVEL, PRISMA, RAILS, UUIDS, WORDPRESS } from './frameworks.js';
import { useIntrospected } from './support.js';

const infer = { infer: true };
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const THEN = '2020-01-02T03:04:05.000Z';
const isRecent = (time: string) => Math.abs(Date.parse(time) - Date.now()) < 600_000;

describe('inference', () => {
  describe('in the style of Rails', () => {
    const api = useIntrospected(RAILS, infer);
    const count = async (table: string) => (await api.db.knex(table)).length;

    it('finds the keys, and none of the decoys', async () => {
      expect(api.links()).to.eql([
        'applied_tags.tag -> tags',
        'articles.category -> categories',
        'articles.people -> people',
        'articles.person -> people',
        'articles.tags -> tags',
        'blog_posts.payment -> payments',
        'blog_posts.reviewingPerson -> people',
        'categories.parent -> categories',
        'comments.commentable -> articles, blog_posts',
        'people.articlesViaReadings -> articles',
        'people.tags -> tags',
        'readings.article -> articles',
        'readings.person -> people',
        'storage_variants.blob -> storage_blobs',
        'tags.articles -> articles',
        'tags.people -> people',
      ]);
      expect((await api.members('/articles/1')).attributes).to.eql([
        'title',
        'externalId',
        'typeId',
        'accountId',
        'stripePaymentId',
        'mediaTypeId',
      ]);
    });

    it('finds nothing unless it is asked to', async () => {
      const knex = api.db.open();
      const { resources } = await introspect(knex);
      expect(resources.flatMap(({ model }) => Object.keys(model.getRelations()))).to.eql([]);
      expect(resources.filter(({ options }) => options.polymorphic)).to.eql([]);
    });

    it('reads both sides, and an orphan as unlinked', async () => {
      expect(ids(await api.data('/people/1/articles'))).to.eql(['1', '2', '3', '4', '5']);
      expect(ids(await api.data('/categories/1/categories'))).to.eql(['2']);
      expect(await api.data('/articles/6/person')).to.equal(null);
    });

    it('keeps equal ids of different types apart', async () => {
      const comments = await api.data('/comments');
      expect(comments.map((it) => it.relationships.commentable.data)).to.eql([
        { type: 'articles', id: '1' },
        { type: 'blogPosts', id: '1' },
        { type: 'articles', id: '2' },
        null,
      ]);
      expect(ids(await api.data('/articles/1/comments'))).to.eql(['1']);
      expect(ids(await api.data('/blogPosts/1/comments'))).to.eql(['2']);
    });

    it('writes a type as the application does', async () => {
      const reply = await api.post('/blogPosts/1/comments', resourceDocument('comments'));
      const row = await api.db
        .knex('comments')
        .where({ id: expectStatus(reply, 201).data.id })
        .first();
      expect([row.commentable_type, Number(row.commentable_id)]).to.eql(['Blog::Post', 1]);
    });

    it('never cascades, by a key, a polymorphic key or a join table', async () => {
      for (const path of ['/people/1', '/categories/1', '/articles/2', '/articles/3', '/tags/1'])
        expectError(await api.delete(path), 409, { code: 'has-dependents' });
      expect([await count('articles'), await count('articles_tags')]).to.eql([6, 1]);

      expectStatus(await api.patch('/articles/3/relationships/tags', toMany('tags', [])), 204);
      expectStatus(await api.delete('/articles/3'), 204);
      expect([await count('articles'), await count('articles_tags')]).to.eql([5, 0]);
    });

    it('refuses a link to a row that is not there', async () => {
      expectError(await api.patch('/articles/1/relationships/person', toOne('people', 77)), 404);
      expect(ids(await api.data('/people/1/articles'))).to.include('1');
    });

    it('stamps a new row, unless the client has', async () => {
      const create = async (attributes) => {
        const reply = await api.post('/people', resourceDocument('people', undefined, attributes));
        return (await api.data(`/people/${expectStatus(reply, 201).data.id}`)).attributes;
      };
      const { createdAt, updatedAt } = await create({ name: 'Cy' });
      expect(createdAt).to.satisfy(isRecent).and.equal(updatedAt);
      expect(await create({ createdAt: THEN })).to.include({ createdAt: THEN });
      expect((await create({ createdAt: null })).createdAt).to.satisfy(isRecent);
    });

    it('stamps a change, but not a write that changes nothing', async () => {
      const { attributes } = await api.data('/people/2');
      const send = async (name: string) => {
        expectStatus(
          await api.patch('/people/2', resourceDocument('people', 2, { ...attributes, name })),
          200,
        );
        return (await api.data('/people/2')).attributes;
      };
      expect(await send('Bo')).to.include({ createdAt: THEN, updatedAt: THEN });
      const changed = await send('Bob');
      expect(changed.createdAt).to.equal(THEN);
      expect(changed.updatedAt).to.satisfy(isRecent);
    });

    it('stamps the rows of a join table, also where it is a resource too', async () => {
      expectStatus(await api.post('/people/2/relationships/tags', toMany('tags', [2])), 204);
      expectStatus(await api.post('/articles/1/relationships/people', toMany('people', [2])), 204);
      expect([await count('follows'), await count('readings')]).to.eql([1, 1]);
      const [follow] = await api.data('/tags/2/relationships/people');
      expect(follow.meta.createdAt).to.satisfy(isRecent);
      expect((await api.data('/people/2/readings'))[0].attributes.updatedAt).to.satisfy(isRecent);
    });

    it('does not ask clients for timestamps in OpenAPI', async () => {
      const { components } = expectStatus(await api.get('/openapi.json', { accept: '*/*' }), 200);
      expect(components.schemas['people.createAttributes']).to.not.have.property('required');
    });
  });

  describe("under Knex's snake case mappers", () => {
    const api = useIntrospected(RAILS, infer, knexSnakeCaseMappers());

    it('reads and writes the same', async () => {
      expect(ids(await api.data('/blogPosts/1/comments'))).to.eql(['2']);
      expectStatus(await api.post('/people/2/relationships/tags', toMany('tags', [2])), 204);
      expect(await api.db.knex('follows').whereNotNull('created_at')).to.have.length(1);
    });
  });

  describe('in the style of Laravel', () => {
    const api = useIntrospected(LARAVEL, infer);

    it('finds roles, pivot tables and morphs', () => {
      expect(api.links()).to.eql([
        'employees.manager -> employees',
        'posts.author -> users',
        'posts.createdBy -> users',
        'posts.tags -> tags',
        'roles.users -> users',
        'tags.taggables -> posts, videos',
        'users.roles -> roles',
        'videos.tags -> tags',
      ]);
    });

    it('writes a polymorphic pivot table from both sides', async () => {
      expect(ids(await api.data('/tags/1/taggables'))).to.have.members(['1', UUIDS[0]]);
      expectStatus(await api.post('/posts/1/relationships/tags', toMany('tags', [2])), 204);
      expectStatus(
        await api.post('/tags/2/relationships/taggables', toMany('videos', [UUIDS[0]!])),
        204,
      );
      const rows = await api.db.knex('taggables').where({ tag_id: 2 });
      expect(rows.map((it) => `${it.taggable_type} ${it.taggable_id}`)).to.have.members([
        'App\\Models\\Post 1',
        `video ${UUIDS[0]}`,
      ]);
      for (const path of ['/tags/2', `/videos/${UUIDS[0]}`])
        expectError(await api.delete(path), 409);
    });

    it('stamps optional timestamps', async () => {
      const { data } = expectStatus(await api.post('/users', resourceDocument('users')), 201);
      expect(data.attributes.createdAt).to.satisfy(isRecent);
      expect(await api.db.knex('users').whereNotNull('updated_at')).to.have.length(1);
    });

    it('makes a UUID for a key that holds them, and for no other', async () => {
      const { id } = expectStatus(await api.post('/videos', resourceDocument('videos')), 201).data;
      expectStatus(await api.post('/videos', resourceDocument('videos', UUIDS[1])), 201);
      expect(id).to.match(UUID);
      expect(await api.db.knex('videos').pluck('id')).to.have.members([UUIDS[0], UUIDS[1], id]);
      expectError(await api.post('/sessions', resourceDocument('sessions')), 422);
      expect(await api.db.knex('sessions')).to.have.length(1);
    });
  });

  describe('in the style of Django', () => {
    const api = useIntrospected(DJANGO, infer);

    it('finds keys within and across applications', () => {
      expect(api.links()).to.eql([
        'audit_entry.contentType -> django_content_type',
        'reviews_review.product -> shop_product',
        'reviews_review.user -> auth_user',
        'shop_bookproduct.productPtr -> shop_product',
        'shop_product.owner -> auth_user',
        'shop_product.parent -> shop_product',
        'shop_product.productType -> shop_producttype',
        'shop_product.shopTags -> shop_tag',
        'shop_tag.shopProducts -> shop_product',
      ]);
    });

    it('makes UUIDs without hyphens where they are stored so', async () => {
      const review = resourceDocument('reviewsReviews', undefined, { stars: 1 });
      expectStatus(await api.post('/reviewsReviews', review), 201);
      expect((await api.db.knex('reviews_review').where({ stars: 1 }).first()).id).to.match(
        /^[\da-f]{32}$/,
      );
    });
  });

  describe('in the style of Prisma', () => {
    const api = useIntrospected(PRISMA, infer);

    it('finds camelCase keys and implicit join tables', async () => {
      expect(api.links()).to.eql([
        'Account.user -> User',
        'Category.posts -> Post',
        'Post.author -> User',
        'Post.categories -> Category',
        'Profile.user -> User',
      ]);
      expectStatus(
        await api.post('/posts/1/relationships/categories', toMany('categories', [7])),
        204,
      );
      expect(await api.db.knex('_CategoryToPost')).to.eql([{ A: 7, B: 1 }]);
    });

    it('fills text keys, of an empty table like those of the others', async () => {
      const { data } = expectStatus(await api.post('/users', resourceDocument('users')), 201);
      expect(data.attributes.updatedAt).to.satisfy(isRecent);
      expectStatus(await api.post(`/users/${data.id}/accounts`, resourceDocument('accounts')), 201);
      const [account] = await api.db.knex('Account');
      expect(account.userId).to.match(UUID).and.equal(data.id);
      expect(account.id).to.match(UUID);
    });

    it("makes up no key that is another row's", async () => {
      expectError(await api.post('/profiles', resourceDocument('profiles')), 422);
      expect(await api.db.knex('Profile')).to.eql([]);
    });
  });

  describe('in the style of WordPress', () => {
    const api = useIntrospected(WORDPRESS, infer);

    it('finds keys behind a prefix', () => {
      expect(api.links()).to.eql([
        'wp_club_notes.user -> wp_users',
        'wp_club_users.user -> wp_users',
        'wp_comments.commentParent -> wp_comments',
        'wp_comments.commentPost -> wp_posts',
        'wp_comments.user -> wp_users',
        'wp_postmeta.post -> wp_posts',
        'wp_posts.postParent -> wp_posts',
        'wp_term_relationships.termTaxonomy -> wp_term_taxonomy',
        'wp_term_taxonomy.parent -> wp_terms',
        'wp_term_taxonomy.term -> wp_terms',
      ]);
    });

    it("takes a taxonomy's parent for a term, though a row of its own has that id", async () => {
      expect(await api.data('/wpTermTaxonomies/1/parent')).to.include({ type: 'wpTerms', id: '1' });
      expect(await api.data('/wpTermTaxonomies/5/parent')).to.equal(null);
    });

    it('takes 0 for no link, and leaves it to the default', async () => {
      expect(await api.data('/wpPosts/1/postParent')).to.equal(null);
      expect((await api.data('/wpPosts/2/postParent')).id).to.equal('1');
      const { id } = expectStatus(
        await api.post('/wpPosts', resourceDocument('wpPosts')),
        201,
      ).data;
      expect(await api.db.knex('wp_posts').where({ ID: id, post_parent: 0 })).to.have.length(1);
    });
  });

  describe('where an unknown word comes before the name of a table or a role', () => {
    const api = useIntrospected(
      `create table users (id int primary key);
       create table orders (id int primary key, amazon_order_id int, original_order_id int);
       create table vendors (id int primary key);
       create table parcels (id int primary key, ebay_order_id int, vendor_order_id int, seller_order_id int,
         last_etsy_order_id int, lightspeed_order_id int, okta_user_id int, ebay_buyer_id int, zoho_order_id int,
         wix_order_id int, escrow_order_id int, last_shipped_order_id int, reviewer_user_id int, previous_owner_id int);
       create table payouts (id int primary key, connected_vendor_id int, accounting_order_id int,
         linked_in_user_id int, last_synced_order_id int, federated_owner_id int);
       create unique index parcels_ebay on parcels (ebay_order_id);
       insert into orders (id) values (1), (2);
       insert into parcels (id, zoho_order_id, wix_order_id, escrow_order_id) values (1, 1, 9001, 1), (2, 1, 9002, 2)`,
      infer,
    );

    it('links only what its values confirm, and a known role without any', () => {
      expect(api.links()).to.eql([
        'orders.originalOrder -> orders',
        'parcels.escrowOrder -> orders',
        'parcels.lastShippedOrder -> orders',
        'parcels.previousOwner -> users',
        'parcels.reviewerUser -> users',
      ]);
    });

    it("stores another system's id as it is given", async () => {
      const order = resourceDocument('orders', 1, { amazonOrderId: 4711 });
      expectStatus(await api.patch('/orders/1', order), 200);
      expect(await api.db.knex('orders').where({ amazon_order_id: 4711 }).pluck('id')).to.eql([1]);
    });
  });

  describe("where a table's columns all start with its name, as in a new WordPress", () => {
    const api = useIntrospected(
      `create table wp_posts ("ID" int primary key);
       create table wp_comments ("comment_ID" int primary key, "comment_post_ID" int, disqus_post_id int);
       insert into wp_posts values (1);
       insert into wp_comments values (1, 1, 1)`,
      infer,
    );

    it('does not take that name for another system', () => {
      expect(api.links()).to.eql(['wp_comments.commentPost -> wp_posts']);
    });
  });

  describe('where a column is named just parent', () => {
    const api = useIntrospected(
      `create table menus (id int primary key, parent int);
       create table flags (id int primary key, parent int);
       create table pupils (id int primary key, parent varchar(20));
       create table strays (id int primary key, parent int);
       create table drafts (id int primary key, parent int);
       insert into menus values (1, 0), (2, 1), (3, 2);
       insert into flags values (1, 0), (2, 1), (3, 1);
       insert into pupils values (1, '2'), (2, '1');
       insert into strays values (1, 70), (2, 80)`,
      infer,
    );

    it('links it to its own table if its type and values say so', async () => {
      expect(api.links()).to.eql(['menus.parent -> menus']);
      expect(ids(await api.data('/menus/1/menus'))).to.eql(['2']);
    });
  });

  describe("where Prisma's implicit join table has the name of its relation", () => {
    const join = (name: string, a: string, b: string) =>
      `create table "${name}" ("A" ${a} not null, "B" ${b} not null, unique ("A", "B"))`;
    const text = 'varchar(30)';
    const schema = `
      create table _prisma_migrations (id varchar(36) primary key);
      create table "User" (id ${text} primary key);
      create table "Team" (id ${text} primary key);
      create table "Link" (id int primary key);
      create table "Note" (id int primary key);
      ${join('_Follows', text, text)}; ${join('_Pinned', 'int', text)}; ${join('_Empty', text, text)};
      ${join('_Shared', 'int', 'int')}; ${join('_Orphaned', 'int', 'int')};
      insert into "User" values ('ada'), ('bo');
      insert into "Team" values ('red');
      insert into "Link" values (1), (2), (3), (40);
      insert into "Note" values (1), (2);
      insert into "_Follows" values ('ada', 'bo');
      insert into "_Pinned" values (40, 'red');
      insert into "_Shared" values (1, 2);
      insert into "_Orphaned" values (1, 1), (2, 2), (3, 3)`;
    const api = useIntrospected(schema, infer);

    it('links an end to the one table that can hold its values', () => {
      expect(api.links()).to.eql([
        'Link.teams -> Team',
        'Team.links -> Link',
        'User.as -> User',
        'User.bs -> User',
      ]);
    });

    it('reads and writes through it', async () => {
      expect(ids(await api.data('/users/ada/bs'))).to.eql(['bo']);
      expectStatus(await api.post('/teams/red/relationships/links', toMany('links', [1])), 204);
      expect(await api.db.knex('_Pinned').pluck('A')).to.have.members([1, 40]);
    });

    it('links nothing that a table which is left out might hold', async () => {
      const { resources } = await introspect(api.db.open(), { infer: true, exclude: ['Team'] });
      const user = resources.find(({ model }) => model.tableName === 'User')!;
      expect(user.model.getRelations()).to.eql({});
    });
  });

  describe('where a name has two readings', () => {
    const api = useIntrospected(
      `create table folders (id int primary key);
       create table rooms (id int primary key);
       create table room_folders (id int primary key, name varchar(9));
       create table room_files (id int primary key, folder_id int);
       create table room_notes (id int primary key, folder_id int);
       insert into folders values (1);
       insert into room_folders (id) values (1), (2), (3);
       insert into room_files values (1, 2), (2, 3);
       insert into room_notes values (1, 1)`,
      infer,
    );

    it('lets the data decide, or else links nothing', () => {
      expect(api.links()).to.eql(['room_files.folder -> room_folders']);
    });
  });

  describe('where a name means a table that cannot be linked to', () => {
    const api = useIntrospected(
      `create table users (id int primary key);
       create table authors (id int primary key);
       create table editors (tenant int, id int, primary key (tenant, id));
       create table owners (id int);
       create table posts (id int primary key);
       create table blog_posts (id int primary key);
       create table books (id int primary key, user_id int, author_id int, editor_id int, owner_id int,
         blog_post_id int, about_type varchar(20), about_id int);
       insert into users values (1);
       insert into posts values (1);
       insert into books values (1, 1, 1, 1, 1, 1, 'Blog::Post', 1), (2, 1, 1, 1, 1, 1, 'User', 1)`,
      { infer: true, exclude: ['authors', 'blog_posts'] },
    );

    it('links no other table in its place', () => {
      expect(api.links()).to.eql(['books.about -> users', 'books.user -> users']);
    });
  });

  describe('where an id beside a type is named after a table', () => {
    const api = useIntrospected(
      `create table items (id int primary key);
       create table accounts (id int primary key);
       create table firms (id int primary key);
       create table versions (id int primary key, item_type varchar(9), item_id int);
       create table mixed (id int primary key, account_type varchar(9), account_id int);
       create table subtyped (id int primary key, account_type varchar(9), account_id int);
       create table described (id int primary key, account_type varchar(9), account_id int);
       insert into accounts values (1), (2);
       insert into firms values (1);
       insert into mixed values (1, 'Firm', 1), (2, 'Gone', 1);
       insert into subtyped values (1, 'Account', 1), (2, 'Savings', 2);
       insert into described values (1, 'firm', 2), (2, 'private', 1)`,
      infer,
    );

    it('links that table only if the type points to no other', () => {
      expect(api.links()).to.eql(['described.account -> accounts', 'subtyped.account -> accounts']);
    });
  });

  describe('beside declared keys', () => {
    const api = useIntrospected(
      `create table users (id int primary key);
       create table tags (id int primary key);
       create table bills (id int primary key, sender_id int, receiver_id int, foreign key (sender_id) references users (id));
       create table bill_tags (bill_id int, tag_id int, user_id int, primary key (bill_id, tag_id),
         foreign key (bill_id) references bills (id), foreign key (tag_id) references tags (id));
       insert into users values (1);
       insert into bills values (1, 1, null)`,
      infer,
    );

    it('takes no name or many-to-many from them', async () => {
      expect((await api.members('/users/1')).relationships).to.eql([
        'billTags',
        'bills',
        'billsByReceiver',
      ]);
      expect(ids(await api.data('/users/1/bills'))).to.eql(['1']);
      expect(api.links()).to.include.members(['bills.tags -> tags', 'bill_tags.user -> users']);
    });
  });
});
