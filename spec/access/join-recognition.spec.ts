import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  ids,
  manyToMany,
  resourceDocument,
  toMany,
  useDatabase,
  withApi,
} from '../support/index.js';

const modelOf = (table: string, statics = {}) =>
  Object.assign(
    class extends Model {
      static tableName = table;
    },
    statics,
  );

describe('access: which served tables are join tables', () => {
  const pairs = [
    { projectId: 1, userId: 1 },
    { projectId: 8, userId: 1 },
  ];
  const db = useDatabase(
    async (knex) => {
      for (const name of ['users', 'projects'])
        await knex.schema.createTable(name, (table) => table.increments('id'));
      const create = (name, columns, isNullable = false) =>
        knex.schema.createTable(name, (table) => {
          for (const [key, to] of [
            ['projectId', 'projects.id'],
            ['userId', 'users.id'],
          ]) {
            const column = table.integer(key).unsigned().references(to);
            if (!isNullable) column.notNullable();
          }
          columns(table);
        });
      await create('stars', (table) => [table.increments('id'), table.datetime('at')]);
      await create('seats', (table) => [
        table.primary(['projectId', 'userId']),
        table.string('role'),
      ]);
      await create('roles', (table) => [
        table.increments('id'),
        table.string('role'),
        table.unique(['projectId', 'userId']),
      ]);
      await create('members', (table) => [table.increments('id'), table.string('role')]);
      await create(
        'tickets',
        (table) => [table.increments('id'), table.string('title').notNullable()],
        true,
      );
    },
    {
      users: [{ id: 1 }, { id: 2 }],
      projects: [{ id: 1 }, { id: 8 }],
      stars: pairs,
      seats: pairs,
      roles: pairs,
      members: pairs.map((pair, at) => ({ id: at + 1, ...pair })),
      tickets: pairs.map((pair) => ({ ...pair, title: 'Slow' })),
    },
  );
  const User = modelOf('users');
  const access = { read: (query) => query.whereNot('id', 8) };
  const through = (table: string, more = {}) =>
    manyToMany(User, 'projects.id', [`${table}.projectId`, `${table}.userId`, more], 'users.id');
  const serve = (rows, action, relationMappings = {}, options: object = { access }) =>
    withApi(
      db,
      { resources: [resource(modelOf('projects', { relationMappings }), options), User, rows] },
      action,
    );
  const count = async (api, type) => expectStatus(await api.get(`/${type}`), 200).data.length;
  const Member = modelOf('members');

  it('knows one that no relation crosses by its shape, or by the option', async () => {
    for (const [type, rows, document] of [
      ['stars', modelOf('stars')],
      ['roles', modelOf('roles')],
      ['members', resource(Member, { joinTable: true })],
      [
        'seats',
        modelOf('seats', { idColumn: ['projectId', 'userId'] }),
        resourceDocument('seats', '8_2'),
      ],
    ] as const) {
      await serve(rows, async (api) => {
        expect([await count(api, type), api.warnings], type).to.eql([1, []]);
        const joining = document ?? resourceDocument(type, undefined, { projectId: 8, userId: 2 });
        expectError(await api.post(`/${type}`, joining), 404, { code: 'related-not-found' });
      });
      expect(await db.knex(type)).to.have.length(2);
    }
  });

  it('leaves a unique pair with data to its own read rule, if relations check its keys', async () => {
    const Project = modelOf('projects');
    const relationMappings = {
      project: belongsToOne(Project, 'roles.projectId', 'projects.id'),
      user: belongsToOne(User, 'roles.userId', 'users.id'),
    };
    for (const [statics, shown] of [
      [{ relationMappings }, 2],
      [{}, 1],
    ] as const) {
      const roles = resource(modelOf('roles', statics), { access: { read: () => true } });
      await withApi(db, { resources: [resource(Project, { access }), User, roles] }, async (api) =>
        expect(await count(api, 'roles')).to.equal(shown),
      );
    }
  });

  it('counts a key to a table that is not served', async () => {
    const resources = [resource(modelOf('projects'), { access }), modelOf('stars'), Member];
    await withApi(db, { resources }, async (api) => {
      expect(await count(api, 'stars')).to.equal(1);
      const joining = resourceDocument('stars', undefined, { projectId: 8, userId: 2 });
      expectError(await api.post('/stars', joining), 404, { code: 'related-not-found' });
      expect(api.warnings.join()).to.match(/^members refers to projects/);
    });
    expect(await db.knex('stars')).to.have.length(2);
  });

  it('warns where it cannot tell, until it is told', async () => {
    for (const rows of [Member, resource(Member, { access: { delete: false } })]) {
      await serve(rows, async (api) => {
        expect(await count(api, 'members')).to.equal(2);
        expect(api.warnings.join()).to.match(/^members refers to projects.*"joinTable: true"/);
      });
    }
    await serve(resource(Member, { joinTable: false }), async (api) =>
      expect(api.warnings).to.eql([]),
    );
  });

  it('leaves the records that a relation passes through as they are', async () => {
    for (const [type, rows] of [
      ['tickets', modelOf('tickets')],
      ['members', resource(Member, { joinTable: false })],
    ]) {
      await serve(rows, async (api) => expect(await count(api, type)).to.equal(2), {
        users: through(type),
      });
    }
  });

  it('refuses the option on a table that joins nothing', async () => {
    const resources = [resource(User, { joinTable: true })];
    const error = await withApi(db, { resources }, async () => undefined).catch((it) => it);
    expect(error.message).to.contain('which other resources its rows join');
  });

  it('asks about a column that no link shows only where a filter reads it', async () => {
    const relations = {
      users: through('members'),
      owners: through('members', { filter: { role: 'owner' } }),
    };
    const options = { relationships: { owners: { link: false } } };
    await serve(
      Member,
      async (api) => {
        const become = (role) => api.patch('/members/1', resourceDocument('members', 1, { role }));
        expectStatus(await become('guest'), 200);
        expectError(await become('owner'), 403, { code: 'forbidden' });
      },
      relations,
      options,
    );
    expect(await db.knex('members').orderBy('id').pluck('role')).to.eql(['guest', null]);
  });

  it('lets no many-to-many pass the rules of a HasMany to its rows', async () => {
    const relations = {
      users: through('members'),
      members: hasMany(Member, 'projects.id', 'members.projectId'),
    };
    for (const options of [
      { access: { fields: { members: { write: false } } } },
      { relationships: { members: { link: false } } },
    ]) {
      await serve(
        Member,
        async (api) => {
          expectError(await api.post('/projects/1/relationships/users', toMany('users', [2])), 403);
          expect(ids(expectStatus(await api.get('/projects/1/users'), 200).data)).to.eql(['1']);
        },
        relations,
        options,
      );
    }
    expect(await db.knex('members')).to.have.length(2);
  });
});
