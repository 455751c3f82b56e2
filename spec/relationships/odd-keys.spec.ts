import { expect } from 'chai';
import { Model } from 'objection';
import {
  belongsToOne,
  byDialect,
  expectError,
  expectStatus,
  ids,
  onlyOn,
  resourceDocument,
  toOne,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { role } from '../support/role.js';
import { COUNTER, HARBOUR, lines, run, unchanged, useServed } from '../triggers/support.js';

describe('a counter that is also a foreign key', () => {
  class Member extends Model {
    static tableName = 'members';
  }
  class Badge extends Model {
    static tableName = 'badges';
    static idColumn = 'member_id';
    static relationMappings = { member: belongsToOne(Member, 'badges.member_id', 'members.id') };
  }

  for (const constraint of [', foreign key (member_id) references members (id)', '']) {
    describe(constraint ? 'by a constraint' : 'only by a relation', () => {
      const db = useDatabase((_, made) =>
        run(made, [
          'create table members (id int primary key)',
          `create table badges (member_id ${COUNTER}, motto text ${constraint})`,
          'insert into members values (1), (2), (100)',
        ]),
      );
      const api = useApi(db, { resources: [Member, Badge] });
      const create = (relationships?: object) =>
        api.post('/badges', resourceDocument('badges', undefined, { motto: 'On' }, relationships));

      it('is never left to count', async () => {
        expect(expectError(await create(), 422, { code: 'required' }).meta.attribute).to.equal(
          'member',
        );
        expectStatus(await create({ member: toOne('members', 2) }), 201);
        expect(await lines(db, 'badges')).to.eql(['2 On']);
      });
    });
  }
});

describe('a key that dangles', () => {
  class Owner extends Model {
    static tableName = 'owners';
  }
  class Pet extends Model {
    static tableName = 'pets';
    static relationMappings = { owner: belongsToOne(Owner, 'pets.owner_id', 'owners.id') };
  }
  const references = 'foreign key (owner_id) references owners (id)';
  const pets = (constraint = '') =>
    `create table pets (id int primary key, owner_id int not null ${constraint})`;
  const rows = 'insert into pets values (1, 1), (2, 9)';
  const tables = {
    'with no constraint': [pets(), rows],
    'in spite of a constraint': byDialect({
      sqlite: [pets(`, ${references}`), 'pragma foreign_keys = off', rows],
      postgres: [pets(), rows, `alter table pets add ${references} not valid`],
      mysql: [pets(`, ${references}`), `set statement foreign_key_checks = 0 for ${rows}`],
    }),
  };

  for (const [name, statements] of Object.entries(tables)) {
    describe(name, () => {
      const db = useDatabase((_, made) =>
        run(made, [
          'create table owners (id int primary key)',
          'insert into owners values (1)',
          statements,
        ]),
      );
      const api = useApi(db, { resources: [Owner, Pet] });
      const read = async (path: string) => expectStatus(await api.get(path), 200).data;

      it('is null on every route', async () => {
        const resources = [
          await read('/pets/2'),
          await read('/pets/2?include=owner'),
          (await read('/pets'))[1],
        ];
        for (const { relationships } of resources) expect(relationships.owner.data).to.equal(null);
        expect(await read('/pets/2/relationships/owner')).to.equal(null);
        expect(await read('/pets/2/owner')).to.equal(null);
        expect(ids(await read('/pets?filter[owner][null]=true'))).to.eql(['2']);
        expect(ids(await read('/pets?filter[owner]=1,9'))).to.eql(['1']);
      });

      it('stays as it is when it is sent back', async () => {
        const data = await read('/pets/2');
        expectStatus(await api.patch('/pets/2', { data }), 200);
        expectStatus(await api.patch('/pets/2/relationships/owner', { data: null }), 204);
        expect(await lines(db, 'pets')).to.eql(['1 1', '2 9']);
      });

      it('costs a clear no statement to find out', async () => {
        // Row security adds a lock, and a look at an owner that a policy may hide.
        const selects = role === 'row-security' ? 3 : 1;
        const statements = await api.statements(() =>
          api.patch('/pets/1/relationships/owner', { data: null }),
        );
        expect(statements.filter((sql) => sql.startsWith('select'))).to.have.length(selects);
      });

      it('can be mended', async () => {
        expectStatus(await api.patch('/pets/2/relationships/owner', toOne('owners', 1)), 204);
        expect(await lines(db, 'pets')).to.eql(['1 1', '2 1']);
      });
    });
  }
});

describe('keys and tables of MariaDB', () => {
  onlyOn('mysql');
  const { db, api } = useServed(
    [
      HARBOUR,
      'alter table docks add secret int invisible default 7',
      'create table slips (id char(36) default (uuid()) primary key, note text)',
      'create table logs (id int primary key) engine = MyISAM',
    ],
    { boats: { clientIds: true } },
  );

  it('refuse the id 0, for which a counter would give another', async () => {
    const reply = await unchanged(db, () => api.post('/boats', resourceDocument('boats', 0)));
    expectError(reply, 422, { code: 'invalid-value', pointer: '/data/id' });
  });

  it('serve an invisible column across a join table', async () => {
    for (const path of ['/boats/2/docks', '/boats/2?include=docks&page[docks][size]=1']) {
      const { data, included = data } = expectStatus(await api.get(path), 200);
      expect(included[0].attributes.secret).to.equal(7);
    }
  });

  it('say how to convert a table without transactions', async () => {
    const [warning] = api.warnings.filter((it) => it.includes('no transactions'));
    await db.knex.raw(warning.split('To convert it: ')[1]);
    expect(
      await lines(
        db,
        `information_schema.tables where table_schema = database() and table_name = 'logs'`,
        'engine',
      ),
    ).to.eql(['InnoDB']);
  });

  it('give a key its default where an insert cannot return it', async () => {
    class Slip extends Model {
      static tableName = 'slips';
    }
    // Linkage asks for the version through Knex, and takes any other for MySQL's.
    const postProcessResponse = (response) =>
      JSON.stringify(response[0]).includes('MariaDB') ? [[{ version: '8.4.0' }]] : response;
    await withApi(
      db,
      { resources: [Slip], knex: db.open({ postProcessResponse }) },
      async (plain) => {
        let id;
        const statements = await plain.statements(async () => {
          ({ id } = expectStatus(await plain.post('/slips', resourceDocument('slips')), 201).data);
        });
        expect(statements.join()).not.to.include('returning');
        expect(await db.knex('slips').pluck('id')).to.eql([id]);
      },
    );
  });
});
