import { expect } from 'chai';
import fc from 'fast-check';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  dialect,
  expectError,
  expectStatus,
  hasMany,
  manyToMany,
  onlyOn,
  type Reply,
  resourceDocument,
  type Server,
  toMany,
  toOne,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { COUNTER, lines, run, trigger } from '../triggers/support.js';

class Shelf extends Model {
  static tableName = 'shelves';
  static relationMappings = () => ({ jars: hasMany(Jar, 'shelves.id', 'jars.shelf_id') });
}

class Spice extends Model {
  static tableName = 'spices';
  static idColumn = 'code';
  static QueryBuilder = class extends Model.QueryBuilder<any> {
    constructor(model) {
      super(model);
      void this.onBuild((query) => query.isFind() && void query.where('spices.gone', 0));
    }
  };
}

class Jar extends Model {
  static tableName = 'jars';
  static relationMappings = () => ({
    shelf: belongsToOne(Shelf, 'jars.shelf_id', 'shelves.id'),
    spices: manyToMany(
      Spice,
      'jars.id',
      ['blends.jar_id', 'blends.spice_code', { extra: ['grams'] }],
      'spices.code',
    ),
  });
}

class Tag extends Model {
  static tableName = 'tags';
  static relationMappings = () =>
    Object.fromEntries(
      Array.from({ length: 15 }, (_, at) => [`kind${at}`, hasMany(Tag, 'tags.id', 'tags.parent')]),
    );
}

const TABLES = [
  'create table tags (id text primary key, parent text)',
  'create table shelves (id int primary key)',
  'create table spices (code varchar(9) primary key, gone int not null)',
  `create table jars (id ${COUNTER}, name varchar(5) unique, size decimal(4, 1) default 1.5 check (size > 0),
     twice int generated always as (size * 2) stored, shelf_id int references shelves)`,
  `create table blends (jar_id int references jars, spice_code varchar(9) references spices,
     grams int not null default 1, primary key (jar_id, spice_code))`,
];
const rows = {
  shelves: [{ id: 1 }, { id: 2 }],
  spices: [
    { code: 'anise', gone: 0 },
    { code: 'clove', gone: 0 },
    { code: 'mace', gone: 1 },
  ],
  jars: [
    { id: 1, name: 'a', shelf_id: 1 },
    { id: 2, name: 'b', shelf_id: null },
  ],
  blends: [
    { jar_id: 1, spice_code: 'anise' },
    { jar_id: 1, spice_code: 'mace' },
  ],
};
const serving = (jars = {}) => ({
  resources: [Shelf, Spice, resource(Jar, { clientIds: true, ...jars })],
  baseUrl: 'http://pantry.example',
});

describe('writes that take a shortcut', () => {
  onlyOn('sqlite', 'postgres');
  const db = useDatabase((_, made) => run(made, TABLES), rows);
  const api = useApi(db, serving());
  const verbs = async (server: Server, send: () => Promise<unknown>) =>
    (await server.statements(send)).map((sql) => sql.split(' ')[0].toLowerCase());
  const jar = (shelf: number) =>
    resourceDocument('jars', 7, { name: 'new' }, { shelf: toOne('shelves', shelf) });
  const spices = '/jars/2/relationships/spices';

  it('create, add and remove in one statement', async () => {
    expect(await verbs(api, async () => expectStatus(await api.post('/jars', jar(2)), 201))).to.eql(
      ['insert'],
    );
    expect(await verbs(api, () => api.post(spices, toMany('spices', ['clove'])))).to.eql([
      'insert',
    ]);
    expect(await lines(db, 'blends')).to.include('2 clove 1');
    expect(await verbs(api, () => api.delete(spices, toMany('spices', ['clove'])))).to.eql([
      'delete',
    ]);
    expect([await lines(db, 'jars', 'id, shelf_id'), (await lines(db, 'blends')).length]).to.eql([
      ['1 1', '2 null', '7 2'],
      2,
    ]);
  });

  it('answer an update from its own statement', async () => {
    const send = () => api.patch('/jars/1', resourceDocument('jars', 1, { size: 4 }));
    expect(await verbs(api, send)).to.eql(['begin', 'select', 'update', 'commit']);
  });

  it('read first once that statement has changed nothing', async () => {
    const found = await verbs(api, async () =>
      expectError(await api.post('/jars', jar(9)), 404, { code: 'related-not-found' }),
    );
    expect([found[0], found[1], found.at(-1)]).to.eql(['insert', 'begin', 'rollback']);
    expect(await lines(db, 'jars', 'id')).to.eql(['1', '2']);
  });

  it('are not taken under a rule, or where the answer might not fit', async () => {
    for (const options of [
      serving({ access: { read: (query) => query.whereNotNull('name') } }),
      serving({ access: { create: () => true } }),
      { ...serving(), limits: { responseBytes: 100_000 } },
    ]) {
      await db.knex('jars').where('id', 7).delete();
      await withApi(db, options, async (careful) =>
        expect(
          (
            await verbs(careful, async () => expectStatus(await careful.post('/jars', jar(2)), 201))
          )[0],
        ).to.equal('begin'),
      );
    }
  });

  it('store nothing if the links of a long id make the answer too large', async () => {
    const resources = [resource(Tag, { clientIds: true })];
    const limits = { responseBytes: 16 * 1024 * 1024 };
    await withApi(db, { resources, limits }, async (tags) => {
      const reply = await tags.post('/tags', resourceDocument('tags', ' '.repeat(200_000)));
      expect([reply.body.errors?.[0].code, await lines(db, 'tags')]).to.eql([
        'response-too-large',
        [],
      ]);
    });
  });

  describe('on PostgreSQL', () => {
    onlyOn('postgres');

    it('wait for the locks that reading first would', async () => {
      const other = await db.knex.transaction();
      await other('spices').where('code', 'clove').update({ gone: 1 });
      const adding = api.post(spices, toMany('spices', ['clove']));
      const waiting = () =>
        other.raw(
          'select 1 from pg_locks where not granted and pg_backend_pid() = any(pg_blocking_pids(pid))',
        );
      while ((await waiting()).rowCount === 0);
      await other.commit();
      expectError(await adding, 404);
      expect(await lines(db, 'blends')).to.have.length(2);
    });
  });

  describe('and those that may not', () => {
    // A trigger that does nothing rules every shortcut out.
    const idle = ['jars', 'blends'].map((table) =>
      trigger(table, 'delete', dialect === 'postgres' ? 'null' : 'select 1'),
    );
    const plain = useApi(
      useDatabase((_, made) => run(made, [...TABLES, ...idle]), rows),
      serving(),
    );

    const id = fc.constantFrom('1', '2', '3', '4', '01');
    const sometimes = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 3 });
    const attributes = fc.record({
      name: sometimes(fc.constantFrom('a', 'c', 'd', 'e', 'too long', null)),
      size: sometimes(fc.constantFrom(2, 2.5, '7', 0, null)),
    });
    const shelf = sometimes(fc.option(id).map((it) => ({ shelf: toOne('shelves', it) })));
    const query = fc.constantFrom('', '', '?fields[jars]=twice,shelf', '?include=shelf');
    const member = fc.record({
      type: fc.constant('spices'),
      id: fc.constantFrom('anise', 'clove', 'CLOVE', 'mace', 'none'),
      meta: sometimes(fc.record({ grams: fc.constantFrom(1, 5, null) })),
    });
    const request = fc.oneof(
      fc
        .tuple(fc.constantFrom('POST', 'PATCH'), id, attributes, shelf, query)
        .map(([method, it, values, links, rest]) => [
          method,
          `/jars${method === 'PATCH' ? `/${it}` : ''}${rest}`,
          resourceDocument('jars', it, values, links),
        ]),
      fc
        .tuple(fc.constantFrom('POST', 'DELETE'), id, member)
        .map(([method, it, one]) => [method, `/jars/${it}/relationships/spices`, { data: [one] }]),
    );

    it('give the same answers, and store the same', async () => {
      const statuses = new Set<number>();
      for (const [method, path, body] of fc.sample(request, { seed: 18, numRuns: 250 }) as any[]) {
        const [quick, slow] = await Promise.all(
          [api, plain].map(async (server) => {
            const { status, text, headers } = await server.request(method, path, body);
            return [
              status,
              text,
              headers.get('etag'),
              await lines(server.db, 'jars'),
              await lines(server.db, 'blends'),
            ];
          }),
        );
        expect(quick, JSON.stringify([method, path, body])).to.eql(slow);
        statuses.add(quick[0] as number);
      }
      expect([...statuses]).to.include.members([200, 201, 204, 404, 409, 422]);
    });
  });
});

describe('a create on MariaDB', () => {
  onlyOn('mysql');
  const db = useDatabase(
    (_, made) =>
      run(made, [
        'create table shelves (id int primary key)',
        `create table jars (id ${COUNTER}, name char(5), size decimal(4, 1) default 1.5, shelf_id int)`,
      ]),
    { shelves: [{ id: 1 }] },
  );
  class Plain extends Model {
    static tableName = 'jars';
    static relationMappings = () => ({ shelf: belongsToOne(Rack, 'jars.shelf_id', 'shelves.id') });
  }
  class Rack extends Model {
    static tableName = 'shelves';
  }
  const api = useApi(db, { resources: [Plain, Rack] });

  it('is answered from its own insert, with what a read would give', async function () {
    const [{ version }] = await db.sql('select version() as version');
    if (!version.includes('MariaDB')) this.skip();
    for (const links of [{ shelf: toOne('shelves', 1) }, undefined]) {
      let reply!: Reply;
      const statements = await api.statements(async () => {
        reply = await api.post('/jars', resourceDocument('jars', undefined, { name: 'é' }, links));
      });
      expect(statements.slice(-2).map((sql) => sql.split(' ')[0])).to.eql(['insert', 'COMMIT']);
      const read = await api.get(`/jars/${expectStatus(reply, 201).data.id}`);
      expect([reply.text, reply.headers.get('etag')]).to.eql([read.text, read.headers.get('etag')]);
    }
    expect(await lines(db, 'jars', 'name, shelf_id')).to.eql(['é 1', 'é null']);
  });
});

describe('a create whose key no constraint holds', () => {
  const db = useDatabase(
    (_, made) =>
      run(made, [
        'create table shelves (id int primary key)',
        'create table crates (id int primary key)',
        `create table jars (id ${COUNTER}, place_id int)`,
      ]),
    { shelves: [{ id: 1 }] },
  );
  class Rack extends Model {
    static tableName = 'shelves';
  }
  class Crate extends Model {
    static tableName = 'crates';
  }
  const shelf = belongsToOne(Rack, 'jars.place_id', 'shelves.id');

  const expectAnswerOfRead = (model: typeof Model, links: object | undefined, stored: string) =>
    withApi(db, { resources: [model, Rack, Crate] }, async (api) => {
      const reply = await api.post('/jars', resourceDocument('jars', undefined, {}, links));
      const read = await api.get(`/jars/${expectStatus(reply, 201).data.id}`);
      expect([reply.text, reply.headers.get('etag')]).to.eql([read.text, read.headers.get('etag')]);
      expect(await lines(db, 'jars', 'place_id')).to.eql([stored]);
    });

  it("shows no link to the missing row that the model's default names", () => {
    class Defaulted extends Model {
      static tableName = 'jars';
      static jsonSchema = {
        type: 'object',
        properties: { place_id: { type: 'integer', default: 9 } },
      };
      static relationMappings = { shelf };
    }
    return expectAnswerOfRead(Defaulted, undefined, '9');
  });

  it('shows none for another relationship on the same column', () => {
    class Twofold extends Model {
      static tableName = 'jars';
      static relationMappings = {
        shelf,
        crate: belongsToOne(Crate, 'jars.place_id', 'crates.id'),
      };
    }
    return expectAnswerOfRead(Twofold, { shelf: toOne('shelves', 1) }, '1');
  });
});
