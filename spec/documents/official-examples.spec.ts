import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  expectStatus,
  hasMany,
  useApi,
  useDatabase,
  useSharedData,
} from '../support/index.js';

class Status extends Model {
  static tableName = 'statuses';
}

class Tag extends Model {
  static tableName = 'tags';
}

class Article extends Model {
  static tableName = 'articles';
  static relationMappings = {
    toOne: belongsToOne(Status, 'articles.status_id', 'statuses.id'),
    toMany: hasMany(Tag, 'articles.id', 'tags.article_id'),
  };
  declare id: string;

  $beforeInsert() {
    this.id ??= 'generated';
  }
}

describe("the JSON:API project's request examples", () => {
  const examples = useSharedData('jsonapi/schemas-1.0/tests/request');
  const db = useDatabase((knex) =>
    knex.schema
      .createTable('statuses', (table) => table.increments('id'))
      .createTable('articles', (table) => {
        table.string('id').notNullable().primary();
        table.string('title');
        table.integer('status_id').unsigned().references('statuses.id');
      })
      .createTable('tags', (table) => {
        table.increments('id');
        table.string('article_id').references('articles.id');
      }),
  );
  const api = useApi(db, {
    resources: [
      resource(Article, { type: 'article', clientIds: true }),
      resource(Status, { type: 'status' }),
      resource(Tag, { type: 'tag' }),
    ],
  });

  async function* send(folder: string, method: string, path: string) {
    const files = readdirSync(join(examples, folder));
    expect(files).to.not.be.empty;
    for (const file of files) {
      await db.empty();
      await db.knex('statuses').insert({ id: 140 });
      await db.knex('articles').insert({ id: '2' });
      await db.knex('tags').insert([2, 13, 15, 32].map((id) => ({ id })));
      const text = readFileSync(join(examples, folder, file), 'utf8');
      yield { file, document: JSON.parse(text), reply: await api.request(method, path, text) };
    }
  }

  const requests = {
    'resource/create': ['POST', '/article', 201],
    'resource/update': ['PATCH', '/article/2', 200],
    'relationship/update': ['PATCH', '/article/2/relationships/toMany', 204],
  } as const;

  for (const [folder, [method, path, status]] of Object.entries(requests)) {
    it(`accepts the valid ones of ${folder}`, async () => {
      for await (const { reply } of send(`${folder}/valid`, method, path))
        expectStatus(reply, status);
    });

    it(`refuses the invalid ones of ${folder}, at or below the place that they name`, async () => {
      for await (const { file, document, reply } of send(`${folder}/invalid`, method, path)) {
        expect(reply.status, `${file}: ${reply.text}`).to.equal(400);
        const [{ source }] = document.meta['errors-present-in-document'];
        // The examples write the whole document as "/".
        const place = source.pointer.replace(/\/$/, '');
        expect(reply.body.errors[0].source.pointer.slice(0, place.length), file).to.equal(place);
      }
    });
  }
});
