import { expect } from 'chai';
import { Model } from 'objection';
import {
  dialect,
  expectError,
  expectStatus,
  ids,
  manyToMany,
  onlyOn,
  resourceDocument,
  toMany,
  useApi,
  useDatabase,
} from '../support/index.js';
import { COUNTER, lines, run, unchanged, useServed } from '../triggers/support.js';

const KITCHEN = [
  'create table stews (id int primary key)',
  'create table spices (id int primary key)',
  'insert into stews values (1), (2)',
  'insert into spices values (1), (2), (3)',
];
const joinTable = (columns: string, onDelete = '') => [
  `create table doses (stew_id int, spice_id int, ${columns} primary key (stew_id, spice_id),
     foreign key (stew_id) references stews (id) on delete cascade,
     foreign key (spice_id) references spices (id) ${onDelete})`,
  'insert into doses (stew_id, spice_id) values (1, 1), (2, 2)',
];
const GRAMS = 'grams int not null default 1,';

describe('the join rows of a deleted resource', () => {
  const nullify = { spices: { relationships: { stews: { onDelete: 'nullify' } } } };
  const cases: [name: string, table: string[], status: number, options?: Record<string, object>][] =
    [
      ['go if they are only links', joinTable(''), 204],
      ['go if they have only a timestamp', joinTable('created_at timestamp null,'), 204],
      ['stay if they hold data', joinTable(GRAMS), 409],
      ['go if they hold data and the key cascades', joinTable(GRAMS, 'on delete cascade'), 204],
      ['go if they hold data and onDelete says so', joinTable(GRAMS), 204, nullify],
      [
        'heed RESTRICT, where it can be told',
        joinTable('', 'on delete restrict'),
        dialect === 'mysql' ? 204 : 409,
      ],
      [
        'go against RESTRICT if onDelete says so',
        joinTable('', 'on delete restrict'),
        204,
        nullify,
      ],
    ];
  for (const [name, table, status, options] of cases) {
    describe(name, () => {
      const { db, api } = useServed([KITCHEN, table], options);

      it(`with a ${status}`, async () => {
        const body = expectStatus(await api.delete('/spices/1'), status);
        if (status === 409) {
          expect(body.errors[0]).to.deep.include({
            code: 'has-dependents',
            meta: { relationship: 'stews' },
          });
        }
        expect(await lines(db, 'doses', 'spice_id')).to.eql(status === 409 ? ['1', '2'] : ['2']);
        expectStatus(await api.delete('/spices/3'), 204);
        expectStatus(await api.delete('/stews/2'), 204);
      });
    });
  }

  describe('in declared models', () => {
    class Stew extends Model {
      static tableName = 'stews';
    }
    class Spice extends Model {
      static tableName = 'spices';
      static relationMappings = {
        stews: manyToMany(
          Stew,
          'spices.id',
          ['doses.spice_id', 'doses.stew_id', { extra: ['grams'] }],
          'stews.id',
        ),
      };
    }

    describe('with extra columns', () => {
      const db = useDatabase((_, made) => run(made, [KITCHEN, joinTable(GRAMS)]));
      const api = useApi(db, { resources: [Spice, Stew] });

      it('go', async () => {
        expectStatus(await api.delete('/spices/1'), 204);
        expect(await lines(db, 'doses')).to.eql(['2 2 1']);
      });
    });

    describe('whose other side is not served', () => {
      onlyOn('sqlite', 'postgres');
      const db = useDatabase((_, made) =>
        run(made, [KITCHEN, joinTable(GRAMS, 'on delete restrict')]),
      );
      const api = useApi(db, { resources: [Spice] });

      it('heed RESTRICT', async () => {
        const reply = await unchanged(db, () => api.delete('/spices/1'), ['doses']);
        expectError(reply, 409, { code: 'has-dependents' });
      });
    });
  });
});

describe('a pair that a join table holds twice', () => {
  const { db, api } = useServed(
    [
      KITCHEN,
      `create table remarks (id ${COUNTER}, stew_id int not null, spice_id int not null,
         wording varchar(9) not null default '', place int default 0,
         foreign key (stew_id) references stews (id), foreign key (spice_id) references spices (id))`,
      `insert into remarks values (1, 1, 1, 'too hot', 3), (2, 1, 2, 'mild', 2), (3, 1, 1, 'hot', 1)`,
    ],
    { stews: { relationships: { spices: { orderBy: 'place' } } } },
  );
  const url = '/stews/1/relationships/spices';
  const worded = (id: string) => ({ data: [{ type: 'spices', id, meta: { wording: 'fine' } }] });
  const leaving = (send) => unchanged<any>(db, send, ['remarks']);

  it('is announced at start-up', () => {
    expect(api.warnings.join()).to.include('remarks can hold a pair more than once');
  });

  it('is left as it is by linkage that is sent back', async () => {
    const { data } = expectStatus(await api.get(url), 200);
    expect(ids(data)).to.eql(['1', '2']);
    expectStatus(await leaving(() => api.patch(url, { data })), 204);
  });

  it('is neither edited nor moved', async () => {
    expectError(await leaving(() => api.post(url, worded('1'))), 409, {
      code: 'repeated-link',
      pointer: '/data/0',
    });
    expectError(await leaving(() => api.patch(url, toMany('spices', [2, 1]))), 409, {
      code: 'repeated-link',
    });
  });

  it('does not keep other links from changing, and can be removed', async () => {
    expectStatus(await api.post(url, worded('2')), 204);
    expect(await lines(db, 'remarks', 'wording')).to.eql(['fine', 'hot', 'too hot']);
    expectStatus(await api.delete(url, toMany('spices', [1])), 204);
    expect(await lines(db, 'remarks', 'wording')).to.eql(['fine']);
  });
});

describe('one member that a document adds to two views of a join table', () => {
  class Spice extends Model {
    static tableName = 'spices';
  }
  const via = (table: string, through = {}, options = {}) =>
    manyToMany(
      Spice,
      'stews.id',
      [`${table}.stew_id`, `${table}.spice_id`, through],
      'spices.id',
      options,
    );
  const setting = (values: object) => ({ beforeInsert: (row) => void Object.assign(row, values) });
  const flagged = (flag: string) =>
    via('flags', { filter: { [flag]: 1 }, ...setting({ [flag]: 1 }) });
  const used = (stage: string) =>
    via('uses', setting({ stage }), { filter: { 'uses.stage': stage } });
  class Stew extends Model {
    static tableName = 'stews';
    static relationMappings = {
      spices: via('flags', { extra: ['note'] }),
      noted: via('flags', { extra: ['note'], modify: (query) => query.whereNotNull('note') }),
      fried: flagged('fried'),
      ground: flagged('ground'),
      early: used('early'),
      late: used('late'),
    };
  }
  const db = useDatabase((_, made) =>
    run(made, [
      KITCHEN,
      'create table flags (stew_id int, spice_id int, fried int, ground int, note varchar(9), primary key (stew_id, spice_id))',
      'create table uses (stew_id int, spice_id int, stage varchar(9), primary key (stew_id, spice_id, stage))',
    ]),
  );
  const api = useApi(db, { resources: [Stew, Spice] });
  beforeEach(() => run(db, ['delete from flags', 'delete from uses']));
  const spice = (meta?: object) => ({ data: [{ type: 'spices', id: '1', meta }] });
  const patch = (relationships) =>
    api.patch('/stews/1', resourceDocument('stews', 1, undefined, relationships));

  it('gets a row in each slice where the table can hold both', async () => {
    expectStatus(await patch({ early: spice(), late: spice() }), 200);
    expect(await lines(db, 'uses')).to.eql(['1 1 early', '1 1 late']);
  });

  it('gets one row with what each gives it where the pair is unique', async () => {
    expectStatus(
      await patch({ spices: spice({ note: 'hot' }), fried: spice(), ground: spice() }),
      200,
    );
    expect(await lines(db, 'flags')).to.eql(['1 1 1 1 hot']);
  });

  it('is refused if the two disagree', async () => {
    const reply = await patch({ spices: spice({ note: 'hot' }), noted: spice({ note: 'mild' }) });
    expectError(reply, 409, { code: 'key-conflict' });
    expect(await lines(db, 'flags')).to.eql([]);
  });
});
