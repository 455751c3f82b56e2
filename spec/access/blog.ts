import { text } from 'node:stream/consumers';
import type { Knex } from 'knex';
import { Model } from 'objection';
import { ApiError, connect, resource } from '../../lib/index.js';
import {
  belongsToOne,
  hasMany,
  hasOne,
  manyToMany,
  Server,
  type ServerOptions,
  useDatabase,
} from '../support/index.js';

export class Person extends Model {
  static tableName = 'people';
  static relationMappings = () => ({
    profile: hasOne(Profile, 'people.id', 'profiles.personId'),
    articles: hasMany(Article, 'people.id', 'articles.authorId'),
    moderated: hasMany(Comment, 'people.id', 'comments.moderatorId'),
  });
}

export class Profile extends Model {
  static tableName = 'profiles';
  static relationMappings = () => ({
    person: belongsToOne(Person, 'profiles.personId', 'people.id'),
  });
}

export class Article extends Model {
  static tableName = 'articles';
  static relationMappings = () => ({
    author: belongsToOne(Person, 'articles.authorId', 'people.id'),
    comments: hasMany(Comment, 'articles.id', 'comments.articleId'),
    tags: manyToMany(
      Tag,
      'articles.id',
      ['taggings.articleId', 'taggings.tagId', { extra: ['note'] }],
      'tags.id',
    ),
  });
}

export class Comment extends Model {
  static tableName = 'comments';
  static modifiers = { slow: async () => {} };
  static relationMappings = () => ({
    article: belongsToOne(Article, 'comments.articleId', 'articles.id'),
    moderator: belongsToOne(Person, 'comments.moderatorId', 'people.id'),
  });
}

export class Tag extends Model {
  static tableName = 'tags';
  static relationMappings = () => ({
    articles: manyToMany(
      Article,
      'tags.id',
      ['taggings.tagId', 'taggings.articleId', { extra: ['note'] }],
      'articles.id',
    ),
  });
}

const models = {
  people: Person,
  profiles: Profile,
  articles: Article,
  comments: Comment,
  tags: Tag,
};

export async function createTables(knex: Knex) {
  const create = (name, columns = (_table) => {}) =>
    knex.schema.createTable(name, (table) => {
      table.increments('id');
      table.string('tenant');
      table.string('name');
      columns(table);
    });
  const key = (table, name, to) =>
    table.integer(name).unsigned().references(`${to}.id`).onDelete('set null');
  await create('people', (table) => table.integer('salary'));
  await create('profiles', (table) => key(table, 'personId', 'people').unique());
  await create('articles', (table) => key(table, 'authorId', 'people'));
  await create('comments', (table) => {
    key(table, 'articleId', 'articles');
    key(table, 'moderatorId', 'people');
  });
  await create('tags');
  await knex.schema.createTable('taggings', (table) => {
    table.integer('articleId').unsigned().notNullable().references('articles.id');
    table.integer('tagId').unsigned().notNullable().references('tags.id');
    table.string('note');
    table.integer('position');
    table.primary(['articleId', 'tagId']);
  });
}

/** Every row 9 belongs to the other tenant, and is linked to rows of ours. */
export const rows = {
  people: [
    { id: 1, tenant: 'ours', name: 'Ada', salary: 7002 },
    { id: 2, tenant: 'ours', name: 'Ben', salary: 7001 },
    { id: 9, tenant: 'theirs', name: 'Abe', salary: 7009 },
  ],
  profiles: [
    { id: 1, tenant: 'ours', name: 'of Ada', personId: 1 },
    { id: 2, tenant: 'ours', name: 'spare', personId: null },
    { id: 9, tenant: 'theirs', name: 'of Ben', personId: 2 },
  ],
  articles: [
    { id: 1, tenant: 'ours', name: 'One', authorId: 1 },
    { id: 2, tenant: 'ours', name: 'Two', authorId: 2 },
    { id: 3, tenant: 'ours', name: 'Three', authorId: 9 },
    { id: 9, tenant: 'theirs', name: 'Nine', authorId: 2 },
  ],
  comments: [
    { id: 1, tenant: 'ours', name: 'First', articleId: 1, moderatorId: 2 },
    { id: 2, tenant: 'ours', name: 'Second', articleId: 2, moderatorId: null },
    { id: 9, tenant: 'theirs', name: 'Ninth', articleId: 1, moderatorId: null },
  ],
  tags: [
    { id: 1, tenant: 'ours', name: 'red' },
    { id: 2, tenant: 'ours', name: 'green' },
    { id: 9, tenant: 'theirs', name: 'black' },
  ],
  taggings: [
    { articleId: 1, tagId: 1, note: 'apt', position: 1 },
    { articleId: 1, tagId: 9, note: 'unseen', position: 2 },
    { articleId: 9, tagId: 2, note: 'unseen', position: 1 },
  ],
};

/** Resource options by type. A `model` takes the place of the usual one. */
export type Options = Partial<Record<keyof typeof models, any>>;

export const ofTenant = (query, ctx) => query.where('tenant', ctx.state.tenant);
export const isAdmin = (ctx) => ctx.state.isAdmin;
export const asAdmin = { 'x-role': 'admin' };

/** The same options, with every type confined to the caller's tenant. */
export function scoped(options: Options = {}): Options {
  return Object.fromEntries(
    Object.keys(models).map((type) => {
      const own = options[type];
      return [type, { ...own, access: { read: ofTenant, ...own?.access } }];
    }),
  );
}

/** The caller is person 1 of our tenant, unless headers say otherwise. `POST /run` is `api.run`. */
export function blogOptions(options: Options): ServerOptions {
  const resources = Object.entries(models).map(([type, usual]) => {
    const { model = usual, ...own } = options[type] ?? {};
    return resource(model, own);
  });
  const mount = (app, api) =>
    app
      .use(async (ctx, next) => {
        const tenant = ctx.get('x-tenant') || 'ours';
        ctx.state = { id: 1, tenant, isAdmin: ctx.get('x-role') === 'admin' };
        if (ctx.path !== '/run') return next();
        try {
          ctx.body = await api.run(JSON.parse(await text(ctx.req)), ctx);
        } catch (error) {
          if (!(error instanceof ApiError)) throw error;
          ctx.status = error.status;
          ctx.body = { errors: error.problems.map((it) => ({ ...it, status: `${it.status}` })) };
        }
      })
      .use(api.middleware());
  return { resources, mount };
}

/** Every row of every table, in a fixed order. */
export async function dump(knex: Knex): Promise<Record<string, any[]>> {
  const tables = {};
  for (const name of Object.keys(models)) tables[name] = await knex(name).orderBy('id');
  return { ...tables, taggings: await knex('taggings').orderBy(['articleId', 'tagId']) };
}

/** The seeded blog. Each test serves it under rules of its own. */
export function useBlog() {
  const db = useDatabase(createTables, rows);
  const servers: Server[] = [];
  let knex: Knex;
  before(() => {
    knex = db.adopt(connect(db.url, { synchronous: 'OFF' }));
  });
  afterEach(function () {
    for (const server of servers.splice(0)) {
      server.stop();
      if (this.currentTest?.isFailed()) for (const error of server.errors) console.error(error);
    }
  });
  return {
    db,
    stored: () => dump(db.knex),
    row: (table: string, id: number | string) => db.knex(table).where({ id }).first(),
    tagsOf: (articleId: number | string) =>
      db.knex('taggings').where({ articleId }).orderBy('tagId').pluck('tagId'),
    serve: (options: Options, { resources = [], ...rest }: Partial<ServerOptions> = {}) => {
      const blog = blogOptions(options);
      const server = new Server(db);
      servers.push(server);
      return server.start({ ...blog, knex, resources: [...blog.resources, ...resources], ...rest });
    },
  };
}
