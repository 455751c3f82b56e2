import { expect } from 'chai';
import knexPackage from 'knex';
import { connect, createApi, resource } from '../../lib/index.js';
import { serve, useFolder, PATIENCE } from '../cli/support.js';
import { useStreams } from '../live/support/events.js';
import { Album, Artist, createShelfTables, shelf, Song, Tag } from '../query/shelf.js';
import {
  dialect,
  expectStatus,
  resourceDocument,
  type Server,
  type ServerOptions,
  useDatabase,
  withApi,
} from '../support/index.js';

describe('a replica', () => {
  // It never catches up, so each answer shows where it came from.
  const [primary, copy] = ['new', 'old'].map((name) =>
    useDatabase(createShelfTables, {
      artists: [{ id: 1, name }],
      albums: [{ id: 1, artistId: 1, title: name }],
    }),
  );
  const subscribe = useStreams();
  useFolder();
  const open = () => copy.adopt(connect(copy.url, { readOnly: true }));
  const using = (options: Partial<ServerOptions>, action: (api: Server) => Promise<unknown>) =>
    withApi(primary, { resources: shelf, replica: open(), ...options }, action);
  const nameIn = (reply) => expectStatus(reply, 200).data.attributes.name;
  const rename = resourceDocument('artists', 1, { name: 'newer' });

  it('answers GETs, with their includes, and CSV', () =>
    using({ csv: true }, async (api) => {
      const statements = await api.statements(async () => {
        const reply = await api.get('/artists/1?include=albums');
        expect([nameIn(reply), reply.body.included[0].attributes.title]).to.eql(['old', 'old']);
        expect((await api.get('/artists', { accept: 'text/csv' })).text).to.include('1,old');
      });
      expect(statements).to.eql([]);
    }));

  it('has no part in writes, their answers or their preconditions', () =>
    using({}, async (api) => {
      const stale = (await api.get('/artists/1')).headers.get('etag')!;
      expectStatus(await api.patch('/artists/1', rename, { 'if-match': stale }), 412);
      const reply = await api.patch('/artists/1?include=albums', rename);
      expect([nameIn(reply), reply.body.included[0].attributes.title]).to.eql(['newer', 'new']);
      expect(await primary.knex('artists').pluck('name')).to.eql(['newer']);
      expect(await copy.knex('artists').pluck('name')).to.eql(['old']);
    }));

  it('has none in api.read, live queries, or api.respond to a write', () => {
    const mount = (app, api) =>
      app.use(api.middleware()).use((ctx) => api.respond(ctx, '/artists/1'));
    return using({ live: true, mount }, async (api) => {
      const { data } = await api.api.read<any>('/artists/1', { state: {} });
      expect(data.attributes.name).to.equal('new');
      const stream = await subscribe(api, '/artists/1');
      expect((await stream.next()).data.attributes.name).to.equal('new');
      expect([nameIn(await api.get('/me')), nameIn(await api.post('/me'))]).to.eql(['old', 'new']);
    });
  });

  it("leaves a read to the primary if it runs a model's find hook", () => {
    class Watched extends Artist {
      static relationMappings = () => ({}) as any;
      async $afterFind({ transaction }) {
        await transaction('albums').update({ title: 'seen' });
      }
    }
    return using({ resources: [resource(Watched, { type: 'artists' })] }, async (api) => {
      expect(nameIn(await api.get('/artists/1'))).to.equal('new');
      expect(await primary.knex('albums').pluck('title')).to.eql(['seen']);
    });
  });

  it("does the same where a computed attribute's queries need the identity of runAs", async function () {
    if (dialect !== 'postgres') this.skip();
    const knex = primary.adopt(connect(primary.url));
    const who = async () => (await knex.raw(`select current_setting('app.who') as it`)).rows[0].it;
    const resources = [resource(Artist, { computed: { who } }), Album, Song, Tag];
    const runAs = () => ({ settings: { 'app.who': 'ada' } });
    await using({ knex, resources, runAs }, async (api) => {
      const { data, included } = expectStatus(await api.get('/albums/1?include=artist'), 200);
      expect([data.attributes.title, included[0].attributes.who]).to.eql(['new', 'ada']);
      expect(expectStatus(await api.get('/albums/1'), 200).data.attributes.title).to.equal('old');
    });
  });

  it('gives 503 while it has no connection to give, and writes go on', async function () {
    if (dialect === 'sqlite') this.skip();
    const replica = copy.adopt(connect(copy.url, { poolSize: 1, acquireTimeout: 500 }));
    await using({ replica }, async (api) => {
      await replica.transaction(async () => {
        expectStatus(await api.get('/artists/1'), 503);
        expect(nameIn(await api.patch('/artists/1', rename))).to.equal('newer');
      });
      expect(nameIn(await api.get('/artists/1'))).to.equal('old');
    });
  });

  it('is refused at start-up if it is no Knex instance, of another kind, or closed', async () => {
    const refusal = (replica) =>
      createApi({ knex: primary.knex, resources: shelf, replica }).then(String, String);
    const other = dialect === 'sqlite' ? knexPackage({ client: 'pg' }) : connect(':memory:');
    expect(await refusal(copy.url)).to.match(/replica.*a Knex instance/);
    expect(await refusal(copy.adopt(other))).to.include('"replica" must be the same kind');
    const closed = open();
    await closed.destroy();
    expect(await refusal(closed)).to.include('"replica" cannot be opened');
  });

  describe('that is no current copy', () => {
    const other = useDatabase(createShelfTables);
    const warningsOn = async ({ knex }) => {
      const warnings: string[] = [];
      const onWarning = (message: string) => warnings.push(message);
      await createApi({ knex: primary.knex, resources: shelf, replica: knex, onWarning });
      return warnings.filter((it) => it.includes('replica')).join();
    };

    it('is warned of at start-up, with what it lacks', async () => {
      expect(await warningsOn(other)).to.equal('');
      await other.knex.schema.dropTable('taggings');
      expect(await warningsOn(other)).to.include('lacks the table "taggings", so');
      await other.sql('alter table artists rename column name to title');
      expect(await warningsOn(other)).to.include('lacks the column "artists.name" and 1 more');
    });
  });

  it('can be given to linkage serve', async function () {
    this.timeout(PATIENCE);
    const server = await serve([primary.url, '--write', '--replica', copy.url]);
    expect(nameIn(await server.get('/artists/1'))).to.equal('old');
    expect(nameIn(await server.patch('/artists/1', rename))).to.equal('newer');
    expect((await server.get('/_health')).status).to.equal(200);
    expect(await server.stop()).to.equal(0);
  });
});
