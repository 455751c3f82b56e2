import { expect } from 'chai';
import { Model } from 'objection';
import {
  byDialect,
  dialect,
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  Server,
  toMany,
  useDatabase,
  withApi,
  startingWith,
} from '../support/index.js';
import { COUNTER, HARBOUR, lines, refuse, run, trigger, unchanged, useServed } from './support.js';
import { randomBytes } from 'node:crypto';

describe('a trigger that refuses', () => {
  const { db, api } = useServed([
    HARBOUR,
    trigger('boats', 'update', refuse('No - not on a Friday'), `new.name = 'Friday'`),
    trigger('boats', 'delete', refuse('Boats stay')),
    trigger('moorings', 'insert', refuse('That dock is full'), 'new.dock_id = 4'),
  ]);

  it('gives a 409 with its own words', async () => {
    for (const [send, detail] of [
      [
        () => api.patch('/boats/1', resourceDocument('boats', 1, { name: 'Friday' })),
        'No - not on a Friday',
      ],
      [() => api.patch('/boats/1/relationships/docks', toMany('docks', [4])), 'That dock is full'],
    ] as const) {
      const error = expectError(await unchanged(db, send), 409, { code: 'constraint-violation' });
      expect(error.detail).to.equal(detail);
    }
  });

  it('shows no SQL where the statement went through Knex', async () => {
    class Boat extends Model {
      static tableName = 'boats';
      $beforeDelete() {}
    }
    await db.knex('boats').insert({ id: 7 });
    await withApi(db, { resources: [Boat], knex: db.open() }, async (hooked) => {
      expect(expectError(await hooked.delete('/boats/7'), 409).detail).to.equal('Boats stay');
    });
  });
});

describe("PostgreSQL's other refusals", () => {
  onlyOn('postgres');
  const { db, api } = useServed([
    'create extension hstore',
    `create table tins (id serial primary key, label text unique, n int,
       pairs hstore, words tsvector, path jsonpath, kind regclass)`,
    trigger('tins', 'insert', `raise exception 'Not yours' using errcode = '42501'`, 'new.n = 1'),
    trigger('tins', 'insert', `raise exception 'Odd' using errcode = 'ZZ001'`, 'new.n = 2'),
    trigger('tins', 'insert', 'select id into strict new.n from tins', 'new.n = 3'),
    trigger('tins', 'insert', `assert false, 'secret'`, 'new.n = 4'),
    `create function late() returns trigger language plpgsql as $$ begin raise 'Too late'; end $$`,
    `create constraint trigger late after insert on tins initially deferred
     for each row when (new.n = 5) execute function late()`,
  ]);
  const create = (attributes) =>
    unchanged(db, () => api.post('/tins', resourceDocument('tins', undefined, attributes)), [
      'tins',
    ]);
  const usual = 'A constraint of the database does not allow this.';

  for (const [n, status, detail] of [
    [1, 403, 'Not yours'],
    [2, 409, 'Odd'],
    [3, 409, usual],
    [4, 409, usual],
    [5, 409, 'Too late'],
  ] as const) {
    it(`shows a text only if it was raised on purpose: ${n}`, async () => {
      expect(expectError(await create({ n }), status).detail).to.equal(detail);
    });
  }

  it('is a 422 for text that its type cannot read, whatever the code', async () => {
    for (const [name, text] of Object.entries({
      pairs: 'a=',
      words: "'",
      path: '$$',
      kind: 'no such',
    })) {
      expectError(await create({ [name]: text }), 422, { pointer: `/data/attributes/${name}` });
    }
  });

  it('is a 422 for a value that an index cannot take', async () => {
    for (const bytes of [3000, 9000]) {
      expectError(await create({ label: randomBytes(bytes).toString('hex') }), 422, {
        code: 'invalid-value',
        pointer: '/data/attributes/label',
      });
    }
  });
});

describe('the state of the database', () => {
  class Tin extends Model {
    static tableName = 'tins';
  }
  const db = useDatabase((_, made) =>
    run(made, [`create table tins (id ${COUNTER}, label varchar(9000) not null, code int unique)`]),
  );
  const withSetting = (statement: string, action: (api: Server) => Promise<unknown>) => {
    const knex = db.open({ pool: startingWith(statement) });
    return withApi(db, { resources: [Tin], knex }, action);
  };
  const tin = (attributes) => resourceDocument('tins', undefined, attributes);

  it('is a 403 where it takes no writes', async () => {
    const readOnly = byDialect({
      sqlite: 'pragma query_only = on',
      postgres: 'set default_transaction_read_only = on',
      mysql: 'set session transaction read only',
    });
    await withSetting(readOnly, async (api) => {
      expectError(await api.post('/tins', tin({ label: 'a' })), 403, { code: 'read-only' });
      expect(expectStatus(await api.get('/tins'), 200).data).to.eql([]);
    });
  });

  describe('on SQLite', () => {
    onlyOn('sqlite');

    it('is a 503 where it is full', async () => {
      await withSetting('pragma max_page_count = 1', async (api) => {
        const reply = await api.post('/tins', tin({ label: 'x'.repeat(9000) }));
        expectError(reply, 503, { code: 'unavailable' });
      });
      expect(await lines(db, 'tins')).to.eql([]);
    });
  });

  describe('on a server that speaks German', () => {
    onlyOn('mysql');

    it('still tells which value is taken', async () => {
      await withSetting(`set lc_messages = 'de_DE'`, async (api) => {
        expectStatus(await api.post('/tins', tin({ label: 'a', code: 1 })), 201);
        expectError(await api.post('/tins', tin({ label: 'b', code: 1 })), 409, {
          code: 'not-unique',
          pointer: '/data/attributes/code',
        });
      });
    });
  });
});

describe('a required column on a table with a BEFORE INSERT trigger', () => {
  onlyOn('postgres', 'mysql');
  const set = dialect === 'mysql' ? 'set' : '';
  const { db, api } = useServed([
    'create table shelves (id int primary key)',
    'insert into shelves values (1)',
    `create table jars (id ${COUNTER}, name varchar(9) not null, slug varchar(9) not null,
       shelf_id int not null, foreign key (shelf_id) references shelves (id))`,
    trigger(
      'jars',
      'insert',
      `${set} new.slug = lower(coalesce(new.name, '')); ${set} new.shelf_id = 1`,
    ),
  ]);
  const create = (attributes) => api.post('/jars', resourceDocument('jars', undefined, attributes));

  it("is the trigger's to fill, whether it is left out or null", async () => {
    expectStatus(await create({ name: 'Fig' }), 201);
    expectStatus(await create({ name: 'Yam', slug: null }), 201);
    expect(await lines(db, 'jars', 'slug, shelf_id')).to.eql(['fig 1', 'yam 1']);
  });

  it('is a 422 if the trigger does not', async () => {
    const error = expectError(await unchanged(db, () => create({}), ['jars']), 422, {
      code: 'required',
    });
    expect(error.meta.attribute).to.equal('name');
  });

  it('is not required in OpenAPI', () => {
    const { schemas } = api.api.openapi().components as any;
    expect(schemas['jars.createAttributes']).to.have.nested.property('properties.slug');
    expect(schemas['jars.createAttributes']).not.to.have.property('required');
  });
});

describe("Knex's events", () => {
  const { api } = useServed([HARBOUR, trigger('docks', 'delete', refuse('No'))]);

  it('end each query with its response or its error', async () => {
    const [started, ended] = [[], []] as string[][];
    api.knex.on('query', (query) => started.push(query.__knexQueryUid));
    api.knex.on('query-response', (_, query, builder) =>
      ended.push(builder && query.__knexQueryUid),
    );
    api.knex.on('query-error', (_, query) => ended.push(query.__knexQueryUid));
    expectStatus(await api.get('/boats?include=docks'), 200);
    expectStatus(await api.delete('/docks/4'), 409);
    expect(new Set(started).size).to.equal(started.length).and.be.above(6);
    expect(ended).to.eql(started);
  });
});
