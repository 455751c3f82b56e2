import { AsyncLocalStorage } from 'node:async_hooks';
import { rm } from 'node:fs/promises';
import { expect } from 'chai';
import type { Knex } from 'knex';
import { Model, QueryBuilder } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  byDialect,
  Database,
  dialect,
  expectError,
  expectStatus,
  hasMany,
  ids,
  manyToMany,
  resourceDocument,
  type Server,
  toMany,
  toOne,
  useDatabase,
  withApi,
} from '../support/index.js';

const tenant = new AsyncLocalStorage<string | undefined>();
const choose = (query) => (tenant.getStore() ? query.withSchema(tenant.getStore()) : query);

describe('a schema that a builder chooses', () => {
  const db = new Database();
  const [north, south] = [`${db.name}_north`, `${db.name}_south`];
  const home = byDialect({ sqlite: 'main', postgres: 'public', mysql: db.name });
  const fileOf = (schema: string) => `${db.url}.${schema}`;
  const TABLES = ['pins', 'notes', 'boards', 'topics'];
  let knex: Knex;

  async function createTables() {
    knex = db.open();
    for (const schema of [north, south]) {
      await (dialect === 'sqlite'
        ? knex.raw('attach ? as ??', [fileOf(schema), schema])
        : knex.raw('create schema ??', [schema]));
    }
    for (const schema of [home, north, south]) {
      for (const name of TABLES) {
        await knex.schema.withSchema(schema).createTable(name, (table) => {
          table.integer('id');
          table.string('text');
          if (name === 'pins') table.integer('topic_id');
          if (name === 'pins') table.integer('note_id');
          if (name === 'notes') table.integer('board_id');
        });
      }
    }
  }

  after('drop the schemas', async () => {
    for (const schema of [north, south]) {
      if (dialect === 'sqlite') await rm(fileOf(schema), { force: true });
      if (dialect === 'mysql') await knex.raw('drop schema if exists ??', [schema]);
    }
  });
  useDatabase(createTables, undefined, db);

  const table = (schema: string, name: string) => knex(name).withSchema(schema);
  const dump = (schema: string) => Promise.all(TABLES.map((name) => table(schema, name)));
  beforeEach(async () => {
    for (const schema of [home, north, south]) {
      for (const name of TABLES) await table(schema, name).delete();
      await table(schema, 'boards').insert({ id: 1, text: schema });
      await table(schema, 'topics').insert([1, 2].map((id) => ({ id, text: schema })));
      await table(schema, 'notes').insert({ id: 1, text: schema, board_id: 1 });
      await table(schema, 'pins').insert({ note_id: 1, topic_id: 1 });
    }
  });

  function serve(Base: typeof Model, test: (api: Server) => Promise<unknown>, TopicBase = Base) {
    class Topic extends TopicBase {
      static tableName = 'topics';
    }
    class Pin extends Model {
      static tableName = 'pins';
      static beforeDelete() {}
    }
    class Note extends Base {
      static tableName = 'notes';
      static relationMappings = () => ({
        board: belongsToOne(Board, 'notes.board_id', 'boards.id'),
        topics: manyToMany(
          Topic,
          'notes.id',
          ['pins.note_id', 'pins.topic_id', { modelClass: Pin }],
          'topics.id',
        ),
      });
    }
    class Board extends Base {
      static tableName = 'boards';
      static relationMappings = { notes: hasMany(Note, 'boards.id', 'notes.board_id') };
    }
    const access = {
      read: (query) => query.whereNot('text', 'secret'),
      delete: ({ record }) => record.text === tenant.getStore(),
    };
    const mount = (app, api) =>
      app.use((ctx, next) => tenant.run(ctx.get('tenant'), next)).use(api.middleware());
    return withApi(
      db,
      { knex, mount, resources: [resource(Note, { access }), Board, Topic] },
      test,
    );
  }

  class ByQuery extends Model {
    static query(...args) {
      return choose(super.query(...args));
    }
  }

  const ways = {
    'static query()': ByQuery,
    onCreateQuery: class extends Model {
      static onCreateQuery = choose;
    },
    'a custom builder': class extends Model {
      static QueryBuilder: any = class extends QueryBuilder<any, any> {
        constructor(model) {
          super(model);
          choose(this);
        }
      };
    },
  };
  for (const [way, Base] of Object.entries(ways)) {
    it(`is used by every statement, when chosen in ${way}`, () =>
      serve(Base, async (server) => {
        const others = [await dump(home), await dump(south)];
        const reads = [north, south, home].map(async (schema) => {
          const path = '/notes?include=board,topics&filter[topics.count]=1&sort=board.text';
          const { data, included } = expectStatus(await server.get(path, { tenant: schema }), 200);
          expect([...data, ...included].map((it) => it.attributes.text)).to.eql(
            Array(3).fill(schema),
          );
        });
        await Promise.all(reads);

        const api = server.with({ tenant: north });
        const links = { board: toOne('boards', 1), topics: toMany('topics', [2]) };
        expectStatus(
          await api.post('/notes', resourceDocument('notes', 2, { text: 'New' }, links)),
          201,
        );
        expectStatus(
          await api.patch('/notes/2', resourceDocument('notes', 2, { text: 'Edited' })),
          200,
        );
        expectStatus(await api.patch('/notes/1/relationships/topics', toMany('topics', [2])), 204);
        expectError(await api.delete('/boards/1'), 409, { code: 'has-dependents' });
        expectStatus(await api.delete('/notes/1'), 204);
        expect(await table(north, 'notes')).to.eql([{ id: 2, text: 'Edited', board_id: 1 }]);
        expect(await table(north, 'pins').pluck('note_id')).to.eql([2]);
        expect([await dump(home), await dump(south)]).to.eql(others);
      }));
  }

  it('stays a name, whatever is in it', () =>
    serve(ByQuery, async (api) => {
      for (const mark of ['"', '`']) {
        const name = `${south}${mark}.${mark}boards${mark} as t0 -- `;
        expectError(await api.get('/boards', { tenant: name }), 500);
      }
    }));

  it('can be one that all tenants share', () => {
    class Shared extends Model {
      static onCreateQuery = (query) => query.withSchema(home);
    }
    const test = async (api: Server) => {
      await table(north, 'pins').update({ topic_id: 2 });
      const { data } = expectStatus(await api.get('/notes/1/topics', { tenant: north }), 200);
      expect([ids(data), data[0].attributes.text]).to.eql([['2'], home]);
    };
    return serve(ByQuery, test, Shared);
  });

  it('refuses the request if a related model chooses none', () => {
    const test = async (api: Server) => {
      expectError(await api.delete('/notes/1', undefined, { tenant: north }), 500);
      expect(api.errors[0]!.message).to.contain('the related Topic chooses none');
      expect(await table(north, 'notes')).to.have.length(1);
    };
    return serve(ByQuery, test, Model);
  });

  it('stops start-up if that shows already', async () => {
    const starting = tenant.run(north, () => serve(ByQuery, async () => {}, Model));
    expect(await starting.catch(String)).to.contain('the related Topic chooses none');
  });

  const onlySome = {
    'an instance': class extends Model {
      $query(...args) {
        return choose(super.$query(...args));
      }
    },
    'a static hook': class extends Model {
      static beforeDelete({ context }) {
        context.onBuild = choose;
      }
    },
  };
  for (const [who, Base] of Object.entries(onlySome)) {
    it(`refuses the request if ${who} chooses it for one statement`, () =>
      serve(Base, async (api) => {
        const before = [await dump(home), await dump(north)];
        expectError(await api.delete('/topics/2', undefined, { tenant: north }), 500);
        expect(api.errors[0]!.message).to.contain('Call withSchema for all of them alike');
        expect([await dump(home), await dump(north)]).to.eql(before);
      }));
  }

  it('need not have its tables in the default schema too', async () => {
    await knex.schema.withSchema(north).createTable('maps', (it) => it.integer('id'));
    await table(north, 'maps').insert({ id: 7 });
    class Chart extends Model {
      static tableName = 'maps';
      static onCreateQuery = (query) => query.withSchema(north);
    }
    await withApi(db, { knex, resources: [Chart] }, async (api) => {
      expect(ids(expectStatus(await api.get('/maps'), 200).data)).to.eql(['7']);
    });
  });
});
