import { createRequire } from 'node:module';
import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  hasMany,
  ids,
  manyToMany,
  resourceDocument,
  toMany,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';

const require = createRequire(import.meta.url);
const password = require('objection-password')({ rounds: 4 });
const unique = require('objection-unique')({ fields: ['email'] });
const visibility = require('objection-visibility').default;
const softDelete = require('objection-js-soft-delete').default({
  columnName: 'deleted',
  deletedValue: true,
  notDeletedValue: false,
});

describe('plugins from npm', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('teams', (table) => table.increments('id'))
        .createTable('users', (table) => {
          table.increments('id');
          table.integer('team_id').unsigned();
          for (const name of ['email', 'password', 'notes']) table.string(name);
          table.boolean('deleted').notNullable().defaultTo(false);
        })
        .createTable('fans', (table) => {
          table.integer('team_id');
          table.integer('user_id');
        }),
    { teams: [{ id: 1 }] },
  );

  class User extends (softDelete(visibility(unique(password(Model)))) as typeof Model) {
    static tableName = 'users';
    static hidden = ['password', 'notes', 'deleted'];
    static onCreateQuery(query) {
      query.onBuild((built) => built.isFind() && built.whereNotDeleted());
    }
    [field: string]: any;
  }

  class Team extends Model {
    static tableName = 'teams';
    static relationMappings = {
      members: hasMany(User, 'teams.id', 'users.team_id'),
      fans: manyToMany(User, 'teams.id', ['fans.team_id', 'fans.user_id'], 'users.id'),
    };
  }

  const api = useApi(db, {
    resources: [
      resource(User, { writeOnly: ['password'] }),
      resource(Team, { relationships: { members: { onDelete: 'cascade' } } }),
    ],
  });
  const create = (attributes: object) =>
    api.post('/users', resourceDocument('users', undefined, attributes));
  const signUp = async (email: string) =>
    expectStatus(await create({ email, password: 'first' }), 201).data;
  const update = (id: string, attributes: object, client = api) =>
    client.patch(`/users/${id}`, resourceDocument('users', id, attributes));
  const accepts = async (id: string, text: string) =>
    (await User.query(db.knex).findById(id))!.verifyPassword(text);

  it('objection-password hashes a password once', async () => {
    const { id } = await signUp('a@example.com');
    expectStatus(await update(id, { email: 'b@example.com' }), 200);
    expect(await accepts(id, 'first')).to.equal(true);
    expectStatus(await update(id, { email: 'b@example.com', password: 'second' }), 200);
    expect(await accepts(id, 'second')).to.equal(true);
  });

  it('objection-password refuses an empty password and a hash', async () => {
    const { id } = await signUp('a@example.com');
    const [hash] = await db.knex('users').pluck('password');
    const at = { pointer: '/data/attributes/password' };
    for (const attributes of [{}, { password: '' }, { password: null }, { password: hash }])
      expect(expectError(await create(attributes), 422).meta.attribute).to.equal('password');
    expectError(await update(id, { password: '' }), 422, at);
    expect(await db.knex('users').pluck('password')).to.eql([hash]);
  });

  it('objection-password leaves a hash that a client read and sent back', async () => {
    const { id } = await signUp('a@example.com');
    class Exposed extends (password(Model) as typeof Model) {
      static tableName = 'users';
    }
    await withApi(db, { resources: [Exposed] }, async (other) => {
      const { attributes } = (await other.get(`/users/${id}`)).body.data;
      expectStatus(await update(id, { ...attributes, notes: 'New' }, other), 200);
    });
    expect(await accepts(id, 'first')).to.equal(true);
  });

  it('objection-unique refuses a taken value, and lets several children be linked', async () => {
    const users = [await signUp('a@example.com'), await signUp('b@example.com')];
    const at = { pointer: '/data/attributes/email' };
    expectError(await create({ email: 'a@example.com', password: 'x' }), 422, at);
    expectError(await update(users[1].id, { email: 'a@example.com' }), 422, at);
    expectStatus(
      await api.post('/teams/1/relationships/members', toMany('users', ids(users))),
      204,
    );
    expect(await db.knex('users').pluck('team_id')).to.eql([1, 1]);
    expectStatus(await api.patch('/teams/1/relationships/members', toMany('users', [])), 204);
    expect(await db.knex('users').pluck('team_id')).to.eql([null, null]);
  });

  it('objection-visibility hides from responses, filters and writes', async () => {
    const { id, attributes } = await signUp('a@example.com');
    expect(attributes).to.eql({ email: 'a@example.com' });
    expectError(await api.get('/users?filter[notes]=x'), 400);
    expectError(await update(id, { notes: 'x' }), 422, { code: 'unknown-field' });
  });

  it('objection-js-soft-delete marks rows and keeps their links', async () => {
    const users = [
      await signUp('a@example.com'),
      await signUp('b@example.com'),
      await signUp('c@example.com'),
    ];
    for (const name of ['members', 'fans'])
      expectStatus(
        await api.post(`/teams/1/relationships/${name}`, toMany('users', ids(users))),
        204,
      );
    expectStatus(await api.delete(`/users/${users[0].id}`), 204);
    expect(ids((await api.get('/teams/1/fans')).body.data)).to.eql(ids(users.slice(1)));
    expect(await db.knex('fans')).to.have.length(3);
    expectStatus(await api.delete('/teams/1'), 204);
    expect(await db.knex('users').where({ deleted: true })).to.have.length(3);
  });
});
