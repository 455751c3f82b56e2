// Small schemas in the style of each framework. None declares a foreign key.

export const UUIDS = ['1', '2', '3'].map(
  (digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`,
);

const stamps = 'created_at datetime(6) not null, updated_at datetime(6) not null';
const then = `'2020-01-02 03:04:05', '2020-01-02 03:04:05'`;

export const RAILS = `
  create table people (id serial primary key, name varchar(20), ${stamps});
  create table categories (id serial primary key, parent_id bigint);
  create table media_types (id serial primary key);
  create table accounts (id serial primary key);
  create table payments (id serial primary key);
  create table articles (id serial primary key, title varchar(20), person_id bigint, category_id bigint,
    external_id bigint, type_id bigint, account_id bigint, stripe_payment_id bigint, media_type_id varchar(9));
  create table blog_posts (id serial primary key, reviewing_person_id bigint, payment_type varchar(9), payment_id bigint);
  create table comments (id serial primary key, body varchar(20), commentable_type varchar(40), commentable_id bigint);
  create index comments_commentable on comments (commentable_type, commentable_id);
  create table events (id serial primary key, subject_type varchar(40), subject_id bigint);
  create table tags (id serial primary key);
  create table articles_tags (article_id bigint not null, tag_id bigint not null);
  create table follows (id serial primary key, person_id bigint not null, tag_id bigint not null, ${stamps});
  create table readings (id serial primary key, person_id bigint not null, article_id bigint not null,
    progress int not null default 0, ${stamps}, unique (person_id, article_id));
  create table applied_tags (id serial primary key, tag_id bigint);
  create table storage_blobs (id serial primary key);
  create table storage_variants (id serial primary key, blob_id bigint);
  insert into people (name, created_at, updated_at) values ('Ada', ${then}), ('Bo', ${then});
  insert into categories (parent_id) values (null), (1);
  insert into media_types values (1);
  insert into accounts values (1);
  insert into payments values (1);
  insert into tags values (1), (2);
  insert into articles (person_id, category_id, external_id, type_id, account_id, stripe_payment_id, media_type_id)
    values (1, 2, 1, 1, 1, 1, '1'), (1, 2, 2, 1, 801, 1, '1'), (1, 2, 3, 1, 802, 1, '1'), (1, 2, 4, 1, 803, 1, '1'),
      (1, 2, 5, 1, 804, 1, '1'), (99, null, 6, 1, 805, 1, '1');
  insert into blog_posts (reviewing_person_id, payment_type, payment_id) values (2, 'card', 1);
  insert into comments (commentable_type, commentable_id) values ('Article', 1), ('Blog::Post', 1), ('Article', 2), ('Gone', 1);
  insert into articles_tags values (3, 1)`;

export const LARAVEL = `
  create table users (id serial primary key, created_at datetime null, updated_at datetime null);
  create table posts (id serial primary key, author_id bigint, created_by bigint, session_id varchar(40));
  create table videos (id char(36) primary key, title varchar(20));
  create table sessions (id varchar(40) primary key);
  create table employees (id serial primary key, manager_id bigint, employee_id bigint);
  create table roles (id serial primary key);
  create table role_user (role_id bigint not null, user_id bigint not null, primary key (role_id, user_id));
  create table tags (id serial primary key);
  create table taggables (tag_id bigint not null, taggable_type varchar(40) not null, taggable_id varchar(36) not null);
  insert into users (created_at) values (null);
  insert into posts (author_id, created_by, session_id) values (1, 1, 'elsewhere');
  insert into videos (id) values ('${UUIDS[0]}');
  insert into sessions values ('abc');
  insert into roles values (1);
  insert into tags values (1), (2);
  insert into taggables values (1, 'App\\Models\\Post', '1'), (1, 'video', '${UUIDS[0]}')`;

export const DJANGO = `
  create table django_content_type (id serial primary key);
  create table auth_user (id serial primary key);
  create table shop_producttype (id serial primary key);
  create table shop_tag (id serial primary key);
  create table shop_product (id serial primary key, product_type_id int, owner_id int, parent_id int);
  create table shop_bookproduct (product_ptr_id int primary key);
  create table shop_product_tags (id serial primary key, product_id int not null, tag_id int not null, unique (product_id, tag_id));
  create table reviews_review (id char(32) primary key, product_id int, user_id int, stars int not null);
  create table audit_entry (id serial primary key, content_type_id int, object_id int, type_id int);
  insert into auth_user values (1);
  insert into shop_product (owner_id) values (1);
  insert into reviews_review values ('${UUIDS[0]!.replaceAll('-', '')}', 1, 1, 5)`;

export const PRISMA = `
  create table "User" (id varchar(191) primary key, "createdAt" datetime(3) not null default current_timestamp(3),
    "updatedAt" datetime(3) not null);
  create table "Account" (id varchar(191) primary key, "userId" varchar(191), "providerAccountId" varchar(191));
  create table "Profile" ("userId" varchar(191) primary key);
  create table "Post" (id serial primary key, "authorId" varchar(191));
  create table "Category" (id serial primary key);
  create table "_CategoryToPost" ("A" int not null, "B" int not null, unique ("A", "B"));
  insert into "User" (id, "updatedAt") values ('${UUIDS[0]}', '2020-01-02 03:04:05');
  insert into "Post" ("authorId") values ('${UUIDS[0]}');
  insert into "Category" values (7)`;

export const WORDPRESS = `
  create table wp_users ("ID" serial primary key, user_login varchar(20));
  create table wp_posts ("ID" serial primary key, post_author bigint not null default 0, post_parent bigint not null default 0,
    post_type varchar(20));
  create table wp_postmeta (meta_id serial primary key, post_id bigint not null default 0);
  create table wp_comments ("comment_ID" serial primary key, "comment_post_ID" bigint not null default 0,
    comment_type varchar(20) not null default 'comment', comment_parent bigint not null default 0,
    user_id bigint not null default 0);
  create table wp_club_users (id serial primary key, user_id bigint, standing int);
  create table wp_club_notes (id serial primary key, user_id bigint);
  create table wp_terms (term_id serial primary key);
  create table wp_term_taxonomy (term_taxonomy_id serial primary key, term_id bigint not null default 0,
    taxonomy varchar(32) not null default '', parent bigint not null default 0, unique (term_id, taxonomy));
  create table wp_term_relationships (object_id bigint not null default 0, term_taxonomy_id bigint not null default 0,
    term_order int not null default 0, primary key (object_id, term_taxonomy_id));
  insert into wp_users (user_login) values ('ada');
  insert into wp_posts (post_author, post_parent) values (1, 0), (1, 1), (1, 0), (1, 0);
  insert into wp_postmeta (post_id) values (1);
  insert into wp_comments ("comment_post_ID", user_id) values (1, 0), (1, 0), (2, 1);
  insert into wp_terms values (1), (2);
  insert into wp_term_taxonomy values (5, 1, 'category', 0), (1, 2, 'category', 1);
  insert into wp_term_relationships values (1, 5, 0)`;
