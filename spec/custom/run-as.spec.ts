import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { Model } from 'objection';
import { connect, createApi, resource } from '../../lib/index.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  ids,
  onlyOn,
  pooler,
  resourceDocument,
  Server,
  toOne,
  useDatabase,
} from '../support/index.js';
import { lines, run } from '../triggers/support.js';

class Colour extends Model {
  static tableName = 'colours';
}

class Note extends Model {
  static tableName = 'notes';
  static relationMappings = () => ({
    colour: belongsToOne(Colour, 'notes.colour_id', 'colours.id'),
  });
}

const STATE = `select current_user as role, current_setting('search_path') as path,
  coalesce(current_setting('app.user', true), '') as "user"`;

describe('runAs', () => {
  onlyOn('postgres');
  const [gate, member, guest] = ['gate', 'member', 'guest'].map(
    (it) => `linkage_${it}_${randomBytes(5).toString('hex')}`,
  );
  const password = randomBytes(9).toString('hex');
  const odd = `odd", public; --`;
  const schemaOf = (name: string, body: string) => {
    const schema = `"${name.replaceAll('"', '""')}"`;
    return [
      `create schema if not exists ${schema}`,
      `create type ${schema}.mood as enum ('calm', 'wild')`,
      `create table ${schema}.colours (id int primary key)`,
      `create table ${schema}.notes (id serial primary key, owner text default current_setting('app.user', true),
         body text, mood ${schema}.mood default 'calm', colour_id int references ${schema}.colours)`,
      `insert into ${schema}.colours values (1)`,
      `insert into ${schema}.notes (owner, body) values ('ann', '${body}'), ('bob', '${body}')`,
      `alter table ${schema}.notes enable row level security`,
      `create policy shown on ${schema}.notes for select using (owner in (current_setting('app.user', true), 'bob'))`,
      `create policy own on ${schema}.notes for all using (owner = current_setting('app.user', true))`,
      `grant usage on schema ${schema} to ${member}, ${guest}`,
      `grant select on all tables in schema ${schema} to ${member}, ${guest}`,
      `grant insert, update, delete on ${schema}.notes to ${member}`,
      `grant usage on all sequences in schema ${schema} to ${member}`,
    ];
  };

  after('drop the roles', async () => {
    api.stop();
    await api.knex?.destroy();
    if (api.knex)
      await run(db, [
        `drop owned by ${gate}, ${member}, ${guest}`,
        `drop role ${gate}, ${member}, ${guest}`,
      ]);
  });
  const db = useDatabase((_, made) =>
    run(made, [
      `create role ${member}`,
      `create role ${guest}`,
      `create role ${gate} login noinherit password '${password}' in role ${member}, ${guest}`,
      schemaOf('public', 'home'),
      schemaOf('acme', 'acme'),
      schemaOf(odd, 'odd'),
    ]),
  );
  const api = new Server(db);
  let seen;
  const identityOf = (ctx) => ctx.state.identity ?? JSON.parse(ctx.get('x-identity'));
  before('connect as a role that has no rights of its own', async () => {
    const url = Object.assign(new URL(db.url), { username: gate, password });
    // The pooler of the specs knows one account.
    const knex = db.adopt(connect(pooler ? await db.admit() : url.href, { poolSize: 2 }));
    const look = async ({ transaction }) => void ([seen] = (await transaction.raw(STATE)).rows);
    await api.start({
      knex,
      runAs: identityOf,
      resources: [Colour, resource(Note, { actions: { look } })],
    });
  });
  const as = (user: string, more = {}) =>
    api.with({
      'x-identity': JSON.stringify({ role: member, settings: { 'app.user': user }, ...more }),
    });
  const states = async () =>
    (await Promise.all([1, 2].map(() => api.knex.raw(STATE)))).map(({ rows }) => rows[0]);

  it('lets row security decide for each caller', async () => {
    const users = Array.from({ length: 12 }, (_, at) => (at % 2 ? 'ann' : `o'hara`));
    const replies = await Promise.all(users.map((user) => as(user).get('/notes')));
    expect(replies.map((it) => ids(expectStatus(it, 200).data))).to.eql(
      users.map((it) => (it === 'ann' ? ['1', '2'] : ['2'])),
    );
  });

  it('writes as the role, and links to what that can only read', async () => {
    const document = resourceDocument(
      'notes',
      undefined,
      { body: 'new' },
      { colour: toOne('colours', 1) },
    );
    const { data } = expectStatus(await as('cy').post('/notes', document), 201);
    expect(await lines(db, 'notes', 'owner, body, colour_id')).to.include('cy new 1');
    expectError(await as('cy', { role: guest }).delete(`/notes/${data.id}`), 403);
    expectError(
      await as('cy').patch('/notes/2', resourceDocument('notes', 2, { body: 'mine' })),
      403,
    );
    expectError(await as('cy').delete('/notes/1'), 404);
    expectStatus(await as('cy').delete(`/notes/${data.id}`), 204);
    expect(await lines(db, 'notes', 'owner, body')).to.eql(['ann home', 'bob home']);
  });

  it('gives each tenant its schema, with statements that are prepared for it', async () => {
    for (const [searchPath, body] of [
      ['acme', 'acme'],
      [[odd], 'odd'],
      ['public', 'home'],
      ['acme', 'acme'],
    ]) {
      const tenant = as('ann', { searchPath });
      const statements = await api.statements(async () => {
        const { data } = expectStatus(await tenant.get('/notes?filter[mood]=calm'), 200);
        expect(data[0].attributes.body).to.equal(body);
      });
      expect(statements).to.have.length(4);
      for (const mood of ['wild', 'calm'])
        expectStatus(await tenant.patch('/notes/1', resourceDocument('notes', 1, { mood })), 200);
    }
    expectStatus(await as('ann', { searchPath: 'acme' }).delete('/notes/1'), 204);
    expect([await lines(db, 'acme.notes', 'id'), await lines(db, 'notes', 'id')]).to.eql([
      ['2'],
      ['1', '2'],
    ]);
  });

  it('holds for the queries of actions and hooks, and leaves nothing on a connection', async () => {
    const before = await states();
    const user = `'; reset role; -- ? $1`;
    expectStatus(await as(user, { searchPath: ['acme', 'public'] }).post('/notes/2/look'), 200);
    expect(seen).to.eql({ role: member, path: '"acme","public"', user });
    expectError(await as('ann').get('/notes/77'), 404);
    expectError(await as('ann').delete('/notes/2'), 403);
    expect(await states()).to.eql(before);
  });

  it('holds for the queries that are not given the transaction', async () => {
    const paths: Record<string, Set<string>> = {};
    const look = (who: string) => async () => {
      (paths[who] ??= new Set()).add((await api.knex.raw(STATE)).rows[0].path);
      return true;
    };
    const other = await createApi({
      knex: api.knex,
      runAs: () => ({ role: member, settings: { 'app.user': 'bob' }, searchPath: 'acme' }),
      resources: [
        resource(Note, {
          access: { update: look('rule') },
          beforeWrite: look('beforeWrite'),
          afterWrite: look('afterWrite'),
          computed: { looked: () => look('computed')() },
          meta: () => look('meta')().then(() => undefined),
        }),
      ],
    });
    const update = (body: string) => [
      { op: 'update' as const, ...resourceDocument('notes', 2, { body }) },
    ];
    await other.run(update('changed'), { state: {} });
    await api.knex.transaction((transaction) =>
      other.run(update('acme'), { state: {} }, { transaction }),
    );
    await other.read('/notes/2', { state: {} });
    expect(paths).to.have.keys('rule', 'beforeWrite', 'afterWrite', 'computed', 'meta');
    for (const [who, seenBy] of Object.entries(paths)) expect([...seenBy], who).to.eql(['"acme"']);
  });

  it("gives the application's transaction its own identity back", async () => {
    const ctx = {
      state: { identity: { role: member, settings: { 'app.user': 'ann' }, searchPath: 'public' } },
    } as any;
    await api.knex.transaction(async (transaction) => {
      await transaction.raw(`select set_config('app.user', 'job', true)`);
      const state = async () => (await transaction.raw(STATE)).rows[0];
      const before = await state();
      expect(ids((await api.api.read<any>('/notes', ctx, { transaction })).data)).to.eql([
        '1',
        '2',
      ]);
      await api.api.run([{ op: 'update', href: '/notes/1/look' }], ctx, { transaction });
      expect([seen.user, await state()]).to.eql(['ann', before]);
      expect(
        await api.api.read('/notes/77', ctx, { transaction }).catch((it) => it.status),
      ).to.equal(404);
      expect(await state()).to.eql(before);
    });
  });

  it('never falls back to the role that connected', async () => {
    for (const more of [
      { role: null },
      { role: '' },
      { role: 'none' },
      { role: 'linkage_nobody' },
      { searchPath: [] },
      { rol: member },
    ]) {
      expectError(await as('ann', more).get('/colours'), 500);
      expect(api.errors.pop()!.message).to.include('runAs');
    }
    if (!pooler) expectError(await as('ann', { role: 'pg_read_all_data' }).get('/colours'), 403);
  });
});

describe('runAs on another database', () => {
  onlyOn('sqlite', 'mysql');
  const db = useDatabase();

  it('stops start-up', async () => {
    const outcome = await createApi({ knex: db.knex, resources: [], runAs: () => ({}) }).then(
      () => 'started',
      String,
    );
    expect(outcome).to.include('runAs: it needs PostgreSQL');
  });
});
