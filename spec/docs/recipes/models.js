// What the recipes import. Each gets a copy, and so a database of its own.
import { connect } from 'koa-linkage';
import { Model } from 'objection';

export class User extends Model {
  static tableName = 'users';
  static relationMappings = () => ({
    articles: {
      relation: Model.HasManyRelation,
      modelClass: Article,
      join: { from: 'users.id', to: 'articles.authorId' },
    },
  });
}

export class Article extends Model {
  static tableName = 'articles';
  static relationMappings = () => ({
    author: {
      relation: Model.BelongsToOneRelation,
      modelClass: User,
      join: { from: 'articles.authorId', to: 'users.id' },
    },
    tags: {
      relation: Model.ManyToManyRelation,
      modelClass: Tag,
      join: {
        from: 'articles.id',
        through: { from: 'taggings.articleId', to: 'taggings.tagId' },
        to: 'tags.id',
      },
    },
  });
}

export class Tag extends Model {
  static tableName = 'tags';
}

export const knex = connect(':memory:');

for (const statement of [
  'create table users (id integer primary key, tenant text, name text)',
  'create table tags (id integer primary key, tenant text, name text)',
  `create table articles (id integer primary key, tenant text, slug text not null unique, title text,
     published boolean not null default 0, authorId integer references users)`,
  'create table taggings (articleId integer references articles, tagId integer references tags, primary key (articleId, tagId))',
  `insert into users values (1, 'acme', 'Ada'), (2, 'zenith', 'Ben')`,
  `insert into tags values (1, 'acme', 'red'), (2, 'zenith', 'blue')`,
  `insert into articles values (1, 'acme', 'hello', 'Hello', 1, 1), (2, 'zenith', 'draft', 'Draft', 0, 2)`,
  'insert into taggings values (1, 1)',
]) {
  await knex.raw(statement);
}
