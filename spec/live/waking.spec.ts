import { expect } from 'chai';
import { Model, raw } from 'objection';
import { demoResources } from '../../db/index.js';
import { createApi, resource } from '../../lib/index.js';
import {
  byDialect,
  expectStatus,
  ids,
  resourceDocument,
  useApi,
  useDatabase,
  useDemo,
} from '../support/index.js';
import { change, NO_RECHECK, readsAfter, settle, useStreams } from './support/events.js';

describe('what wakes a live query', function () {
  this.timeout(30_000);
  const subscribe = useStreams();

  describe('on the demo', () => {
    const server = useDemo({ live: NO_RECHECK, dryRun: true, reseed: true });
    const [article, tag] = [[{ type: 'articles', id: '1' }], [{ type: 'tags', id: '12' }]];
    const ref = { type: 'articles', id: '1', relationship: 'tags' };
    const link = [{ op: 'add' as const, ref, data: tag }];
    const hasTag = ({ data }) => ids(data).includes('12');

    const routes = {
      'its own relationship URL': () =>
        server.post('/articles/1/relationships/tags', { data: tag }),
      'the other side': () => server.post('/tags/12/relationships/articles', { data: article }),
      'a resource document': () =>
        server.patch('/tags/12', {
          data: { ...tag[0], relationships: { articles: { data: article } } },
        }),
      'an atomic operation': () => server.operations(link),
      'api.run': () => server.api.run(link, { state: {} }),
    };
    for (const [route, write] of Object.entries(routes)) {
      it(`a link that is made by ${route}`, async () => {
        const stream = await subscribe(server, '/articles/1/relationships/tags');
        expect(hasTag(await stream.next())).to.equal(false);
        await write();
        expect(hasTag(await stream.next())).to.equal(true);
      });
    }

    it('a write to a table that only a filter, a sort or an include reads', async () => {
      const paths = [
        '/articles?filter[author.name]=Aaron',
        '/articles?sort=author.name&page[size]=3',
        '/tags/1?include=articles.author',
      ];
      const streams = await Promise.all(paths.map((path) => subscribe(server, path)));
      await change(server, 'people', 1, { name: 'Aaron' });
      for (const [at, stream] of streams.entries()) {
        await stream.next();
        expect(await stream.next()).to.eql((await server.get(paths[at]!)).body);
      }
    });

    it('a write through another API on the same Knex instance', async () => {
      const other = await createApi({ knex: server.knex, resources: demoResources, live: true });
      const stream = await subscribe(server, '/articles/1/relationships/tags');
      await other.run(link, { state: {} });
      await stream.reaches(hasTag);
    });

    it('the deletion of an owner', async () => {
      const stream = await subscribe(server, '/comments/1');
      await server.delete('/articles/1');
      await stream.reaches(({ errors }) => errors?.[0].status === '404');
    });

    it("an action's own query", async () => {
      await change(server, 'articles', 1, { published: false });
      const stream = await subscribe(server, '/articles/1');
      await server.post('/articles/1/publish');
      await stream.reaches(({ data }) => data.attributes.published);
    });

    it('no write to another table, and none that is rolled back', async () => {
      await subscribe(server, '/articles/1?include=tags');
      const rename = (name: string) => () => change(server, 'tags', 1, { name });
      expect(await readsAfter(server, rename('shrubs'))).to.not.be.empty;
      expect(await readsAfter(server, () => change(server, 'profiles', 1, { bio: 'New' }))).to.eql(
        [],
      );

      const doomed = [...link, { op: 'remove', ref: { type: 'tags', id: '999' } }];
      const fail = async () => expectStatus(await server.operations(doomed), 404);
      expect(await readsAfter(server, fail)).to.eql([]);
    });

    it('each kind of write that is a single statement', async () => {
      const path = '/tags?filter[name]=ferns&include=articles';
      const stream = await subscribe(server, path);
      const { body } = await server.post(
        '/tags',
        resourceDocument('tags', undefined, { name: 'ferns' }),
      );
      await stream.reaches(({ data }) => data.length === 1);
      const links = `/tags/${body.data.id}/relationships/articles`;
      await server.post(links, { data: article });
      await stream.reaches(({ included }) => included?.length === 1);
      await server.delete(links, { data: article });
      await stream.reaches(({ included }) => !included?.length);
    });

    it('those of many writes at once that succeed, where they share a commit', async () => {
      const stream = await subscribe(
        server,
        '/tags?filter[name][startsWith]=zz&sort=name&page[size]=50',
      );
      const create = (name: string, query = '') =>
        server.post(`/tags${query}`, resourceDocument('tags', undefined, { name }));
      const undone = (name: string) =>
        server.operations([
          { op: 'add', ...resourceDocument('tags', undefined, { name }) },
          { op: 'remove', ref: { type: 'tags', id: '999' } },
        ]);
      const kept = 'abcdefgh'.split('').map((letter) => `zz${letter}`);
      await Promise.all(
        kept.flatMap((name) => [
          create(name),
          undone(`${name}u`),
          create(name),
          create(`${name}d`, '?dryRun=true'),
        ]),
      );
      const namesIn = ({ data }) => data.map(({ attributes }) => attributes.name);
      await stream.reaches((body) => namesIn(body).length === kept.length);
      expect(kept).to.include.members(stream.all.flatMap(({ body }) => namesIn(body)));
    });

    it('no dry run', async () => {
      await subscribe(server, '/articles/1/relationships/tags');
      const tryIt = async () =>
        expectStatus(
          await server.post('/articles/1/relationships/tags?dryRun=true', { data: tag }),
          200,
        );
      expect(await readsAfter(server, tryIt)).to.eql([]);
    });

    it("api.run in the application's transaction, once that has committed", async () => {
      const stream = await subscribe(server, '/articles/1/relationships/tags');
      await stream.next();
      const run = (transaction) => server.api.run(link, { state: {} }, { transaction });

      const abandoned = await server.knex.transaction();
      await run(abandoned);
      await abandoned.rollback();
      expect(await server.statements(settle)).to.eql([]);

      await server.knex.transaction(async (outer) => {
        await outer.transaction(run);
        expect(await server.statements(settle)).to.eql([]);
      });
      expect(hasTag(await stream.next())).to.equal(true);
    });
  });

  describe('behind the statements of a write or a read', () => {
    const model = (tableName: string) => Object.assign(class extends Model {}, { tableName });
    const [Shop, Item, Log, Pass, Summary] = ['shops', 'items', 'logs', 'passes', 'summaries'].map(
      model,
    );
    const db = useDatabase(
      async (knex) => {
        const named = (name: string, more = (_table) => {}) =>
          knex.schema.createTable(name, (table) => {
            table.increments();
            table.string('name').unique();
            more(table);
          });
        await named('shops');
        await named('aisles', (it) =>
          it.integer('shop_id').unsigned().references('shops.id').onDelete('cascade'),
        );
        await named('items', (it) => {
          it.integer('aisle_id').unsigned().references('aisles.id').onDelete('cascade');
          it.string('maker').references('shops.name').onUpdate('cascade').onDelete('set null');
        });
        await named('logs');
        await named('passes');
        await knex.raw('create view summaries as select id, name from items');
        const log = `insert into logs (name) values ('gone')`;
        const trigger = 'create trigger logged after delete on passes for each row';
        for (const statement of byDialect({
          sqlite: [`${trigger} begin ${log}; end`],
          mysql: [`${trigger} ${log}`],
          postgres: [
            `create function log_it() returns trigger language plpgsql as $$ begin ${log}; return null; end $$`,
            `${trigger} execute function log_it()`,
          ],
        }))
          await knex.raw(statement);
      },
      async (knex) => {
        await knex('logs').delete();
        await knex('shops').insert([
          { id: 101, name: 'North' },
          { id: 102, name: 'South' },
        ]);
        await knex('aisles').insert({ id: 101, shop_id: 101 });
        await knex('items').insert({ id: 101, name: 'Nail', aisle_id: 101, maker: 'South' });
        await knex('passes').insert({ id: 101, name: 'North' });
      },
    );
    const server = useApi(db, {
      live: NO_RECHECK,
      dryRun: true,
      resources: [
        resource(Shop!, {
          filters: {
            passed: (query) => query.whereIn('name', raw('select name from passes')),
            async asked(query) {
              return query.whereIn('name', await server.knex('passes').pluck('name'));
            },
          },
          derived: { logged: { type: 'integer', sql: () => raw('select count(*) from logs') } },
          afterWrite: ({ values, transaction }) =>
            values.name === 'Hooked' && transaction('logs').insert({ name: 'hook' }),
          actions: {
            viaKnex: () => server.knex.raw(`insert into logs (name) values ('raw')`),
            viaRun: (_, ctx) =>
              server.api.run(
                [{ op: 'add', ...resourceDocument('logs', undefined, { name: 'run' }) }],
                ctx,
              ),
          },
        }),
        Item!,
        Log!,
        Pass!,
        Summary!,
      ],
    });

    const cases: Record<string, [path: string, write: () => Promise<unknown>]> = {
      'a cascade through a table that is not served': ['/items', () => server.delete('/shops/101')],
      'a key that the database sets to null': ['/items', () => server.delete('/shops/102')],
      'a key that the database updates': [
        '/items',
        () => change(server, 'shops', 102, { name: 'East' }),
      ],
      'a trigger': ['/logs', () => server.delete('/passes/101')],
      "a hook's query": ['/logs', () => change(server, 'shops', 101, { name: 'Hooked' })],
      "an action's query that names no transaction": [
        '/logs',
        () => server.post('/shops/101/viaKnex'),
      ],
      'api.run in an action': ['/logs', () => server.post('/shops/101/viaRun')],
      'the table of a view': ['/summaries', () => change(server, 'items', 101, { name: 'Screw' })],
      'the table of a derived attribute': [
        '/shops',
        () => server.post('/logs', resourceDocument('logs', undefined, { name: 'x' })),
      ],
      "the table of a filter's subquery": [
        '/shops?filter[passed]=1',
        () => change(server, 'passes', 101, { name: 'South' }),
      ],
      'a table that a filter queries by itself': [
        '/shops?filter[asked]=1',
        () => change(server, 'passes', 101, { name: 'South' }),
      ],
    };
    it('no dry run of an action, though that calls api.run', async () => {
      await subscribe(server, '/logs');
      const tryIt = async () =>
        expectStatus(await server.post('/shops/101/viaRun?dryRun=true'), 200);
      expect(await readsAfter(server, tryIt)).to.eql([]);
    });

    for (const [name, [path, write]] of Object.entries(cases)) {
      it(name, async () => {
        const stream = await subscribe(server, path);
        await stream.next();
        await write();
        expect(await stream.next()).to.eql((await server.get(path)).body);
      });
    }
  });
});
