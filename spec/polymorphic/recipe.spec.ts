import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { blogOptions } from '../access/blog.js';
import { creating, linking, updating } from '../access/routes.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  manyToMany,
  resourceDocument,
  useDatabase,
  withApi,
} from '../support/index.js';
import { lines, run, COUNTER } from '../triggers/support.js';
import { listed, many, one, useServers } from './servers.js';

const childrenOf = (table: string, kind: string) => ({
  notes: hasMany(Note, `${table}.id`, 'notes.subject_id', { filter: { kind } }),
  flags: manyToMany(
    Flag,
    `${table}.id`,
    ['flaggings.subject_id', 'flaggings.flag_id'],
    'flags.id',
    {
      filter: (query) => query.where('flaggings.kind', kind),
    },
  ),
});

class Boat extends Model {
  static tableName = 'boats';
  static relationMappings = () => childrenOf('boats', 'boat');
}

class Dock extends Model {
  static tableName = 'docks';
  static relationMappings = () => childrenOf('docks', 'dock');
}

class Note extends Model {
  static tableName = 'notes';
  static relationMappings = () => ({
    boat: belongsToOne(Boat, 'notes.subject_id', 'boats.id'),
    dock: belongsToOne(Dock, 'notes.subject_id', 'docks.id'),
  });
}

class Flag extends Model {
  static tableName = 'flags';
}

describe("polymorphism by Objection's recipe, which nothing declares", () => {
  const rows = {
    boats: [{ id: 1 }],
    docks: [{ id: 1 }],
    flags: [{ id: 1 }, { id: 2 }],
    notes: [
      { id: 1, subject_id: 1, kind: 'boat' },
      { id: 2, subject_id: 1, kind: 'dock' },
      { id: 3, subject_id: null, kind: null },
    ],
    flaggings: [
      { flag_id: 1, subject_id: 1, kind: 'boat' },
      { flag_id: 1, subject_id: 1, kind: 'dock' },
    ],
  };
  const db = useDatabase(
    (_, made) =>
      run(made, [
        ...['boats', 'docks', 'flags'].map((table) => `create table ${table} (id int primary key)`),
        `create table notes (id ${COUNTER}, subject_id int, kind varchar(9))`,
        'create table flaggings (flag_id int, subject_id int, kind varchar(9))',
      ]),
    rows,
  );
  const resourcesWith = ({ boats, docks, notes }) => [
    resource(Boat, boats),
    ...(docks === false ? [] : [resource(Dock, docks)]),
    resource(Note, notes),
  ];
  const { serve, refuses, unchanged } = useServers(db, resourcesWith, Object.keys(rows));
  const notes = () => lines(db, 'notes', 'id, kind, subject_id');

  it('reads a to-one as null for the children of another type', async () => {
    const api = await serve();
    const { attributes, relationships } = expectStatus(await api.get('/notes/2'), 200).data;
    expect([attributes, relationships.boat.data, relationships.dock.data.id]).to.eql([
      { kind: 'dock' },
      null,
      '1',
    ]);
    expect(await listed(api, '/notes?filter[boat]=1')).to.eql(['notes/1']);
    expect(await listed(api, '/notes/2/boat')).to.eql([]);
  });

  it('sets the type column with the link', async () => {
    const api = await serve();
    expectStatus(await api.post('/docks/1/relationships/notes', many('notes/3')), 204);
    const { data } = expectStatus(await api.get('/notes/2'), 200);
    Object.assign(data.relationships, { boat: one('boats/1'), dock: one(null) });
    expectStatus(await api.patch('/notes/2', { data }), 200);
    expect(await notes()).to.eql(['1 boat 1', '2 boat 1', '3 dock 1']);
  });

  it('lets no value of the type column move a child', async () => {
    const api = await serve({
      docks: { access: { read: false }, relationships: { notes: { link: false } } },
    });
    await refuses(
      api,
      [
        ...updating('notes', 1, { kind: 'dock' }),
        ...creating('notes', { kind: 'dock' }, { boat: one('boats/1') }),
      ],
      409,
      'key-conflict',
    );
    expectStatus(await api.patch('/notes/3', resourceDocument('notes', 3, { kind: 'dock' })), 200);
  });

  it('refuses two parents at once', async () => {
    await refuses(
      await serve(),
      updating('notes', 3, {}, { boat: one('boats/1'), dock: one('docks/1') }),
      409,
      'key-conflict',
    );
  });

  it("asks the other type's rules before it takes a child away", async () => {
    await refuses(
      await serve({ docks: { relationships: { notes: { unlink: false } } } }),
      linking('PATCH', 'notes/2/boat', one('boats/1')),
      403,
      'forbidden',
    );
  });

  for (const docks of [undefined, false]) {
    it(`deletes nothing of another type${docks === false ? ', also if that is not served' : ''}`, async () => {
      const owning = await serve({ docks, boats: { relationships: { notes: { owned: true } } } });
      await unchanged(async () =>
        expectStatus(await owning.patch('/notes/2/relationships/boat', one(null)), 204),
      );
      const cascading = await serve({
        docks,
        notes: { relationships: { boat: { onDelete: 'cascade' } } },
      });
      expectStatus(await cascading.delete('/boats/1'), 204);
      expect([await notes(), await lines(db, 'flaggings')]).to.eql([
        ['2 dock 1', '3 null null'],
        ['1 1 dock'],
      ]);
    });
  }

  /** Boats own their notes, and nothing leads from a note to its dock. */
  function harbour(filterBy: (query, kind: string) => unknown) {
    const parent = (table: string, kind: string) =>
      class extends Model {
        static tableName = table;
        static relationMappings = () => ({
          notes: hasMany(Memo, `${table}.id`, 'notes.subject_id', {
            filter: (query) => filterBy(query, kind),
          }),
        });
      };
    const [Ship, Quay] = [parent('boats', 'boat'), parent('docks', 'dock')];
    class Memo extends Model {
      static tableName = 'notes';
      static relationMappings = () => ({
        boat: belongsToOne(Ship, 'notes.subject_id', 'boats.id'),
      });
    }
    return [Memo, resource(Ship, { relationships: { notes: { owned: true } } }), Quay];
  }

  for (const [form, filterBy] of Object.entries({
    'a list of one': (query, kind) => query.whereIn('notes.kind', [kind]),
    'a group': (query, kind) => query.where((group) => group.whereNotNull('id').where({ kind })),
    'raw SQL': (query, kind) => query.whereRaw('id > ? AND kind = ?', [0, kind]),
    'a literal': (query, kind) => query.whereRaw(`notes.kind='${kind}'`),
  })) {
    it(`is recognised in ${form}, with or without a second parent`, async () => {
      for (const resources of [harbour(filterBy), harbour(filterBy).slice(0, 2)]) {
        await withApi(db, { resources }, async (api) => {
          expect(await listed(api, '/notes/2/boat')).to.eql([]);
          await unchanged(async () =>
            expectStatus(await api.patch('/notes/2/relationships/boat', one(null)), 204),
          );
        });
      }
    });
  }

  it("keeps a filter's other conditions", async () => {
    const resources = harbour((query, kind) => query.whereRaw('kind = ? and id > 1', [kind]));
    await withApi(db, { resources }, async (api) => {
      expect([await listed(api, '/boats/1/notes'), await listed(api, '/docks/1/notes')]).to.eql([
        [],
        ['notes/2'],
      ]);
    });
  });

  it('warns of filters in which it finds no one value', async () => {
    const resources = harbour((query, kind) =>
      query.whereRaw('(kind = ? or kind is null)', [kind]),
    );
    await withApi(db, { resources }, async ({ warnings }) => {
      expect(warnings.join()).to.include('"subject_id" of notes refers to boats and docks');
    });
    expect((await serve()).warnings).to.eql([]);
  });

  for (const [form, filterBy] of Object.entries({
    'a list': (query, kind) => query.whereIn('kind', [kind, `old ${kind}`]),
    'an or': (query, kind) => query.where({ kind }).orWhere({ kind: `old ${kind}` }),
    'a function': (query, kind) => query.whereRaw('lower(kind) = ?', [kind]),
  })) {
    /** With `isDockBare`, only the note's side says that notes belong to docks. */
    function served(isDockBare: boolean, { boats = {}, docks = {}, memos = {} } = {}) {
      const parent = (table: string, kind: string, isBare = false) =>
        class extends Model {
          static tableName = table;
          static relationMappings = () =>
            isBare
              ? {}
              : {
                  notes: hasMany(Memo, `${table}.id`, 'notes.subject_id', {
                    filter: (query) => filterBy(query, kind),
                  }),
                };
        };
      const [Ship, Quay] = [parent('boats', 'boat'), parent('docks', 'dock', isDockBare)];
      class Memo extends Model {
        static tableName = 'notes';
        static relationMappings = () => ({
          boat: belongsToOne(Ship, 'notes.subject_id', 'boats.id'),
          dock: belongsToOne(Quay, 'notes.subject_id', 'docks.id'),
        });
      }
      return [resource(Memo, memos), resource(Ship, boats), resource(Quay, docks)];
    }

    it(`moves no child to another type, where the filters have ${form}`, async () => {
      const resources = served(false, { boats: { relationships: { notes: { owned: true } } } });
      for (const some of [resources, resources.slice(0, 2)]) {
        await withApi(db, { ...blogOptions({}), resources: some }, async (api) => {
          expect([await listed(api, '/notes/1/boat'), await listed(api, '/notes/2/boat')]).to.eql([
            ['boats/1'],
            [],
          ]);
          expect(await listed(api, '/notes?filter[boat]=1')).to.eql(['notes/1']);
          const { data } = expectStatus(await api.get('/notes/2'), 200);
          expect(data.relationships.boat.data).to.equal(null);
          await unchanged(async () => expectStatus(await api.patch('/notes/2', { data }), 200));
          await refuses(
            api,
            linking('PATCH', 'notes/2/boat', one('boats/1')),
            409,
            'outside-relationship',
          );
          await refuses(api, updating('notes', 1, { kind: 'dock' }), 409, 'key-conflict');
          await refuses(
            api,
            linking('POST', 'boats/1/notes', many('notes/2')),
            409,
            'outside-relationship',
          );
          await unchanged(async () =>
            expectStatus(await api.delete('/boats/1/relationships/notes', many('notes/2')), 204),
          );
        });
      }
      await withApi(db, { resources }, async (api) => {
        expectStatus(
          await api.patch('/notes/3', resourceDocument('notes', 3, { kind: 'dock' })),
          200,
        );
        expectStatus(await api.post('/docks/1/relationships/notes', many('notes/3')), 204);
      });
      expect(await notes()).to.eql(['1 boat 1', '2 dock 1', '3 dock 1']);
    });

    it(`links from the child's side where its type fits, and the filters have ${form}`, async () => {
      await withApi(db, { resources: served(false) }, async (api) => {
        const note = (id, kind) =>
          resourceDocument('notes', id, { kind }, { boat: one('boats/1'), dock: { data: null } });
        for (const kind of ['dock', null])
          expectError(await api.patch('/notes/3', note(3, kind)), 409, {
            code: 'outside-relationship',
          });
        expectStatus(await api.patch('/notes/3', note(3, 'boat')), 200);
        expectStatus(await api.patch('/notes/2/relationships/boat', { data: null }), 204);
        expectStatus(await api.patch('/notes/1/relationships/boat', { data: null }), 204);
        expect(await notes()).to.eql(['1 boat null', '2 dock 1', '3 boat 1']);
        expectError(await api.post('/notes', note(undefined, 'dock')), 409);
        expectStatus(await api.post('/notes', note(undefined, 'boat')), 201);
        expect(await listed(api, '/boats/1/notes')).to.have.length(2);
      });
    });

    it(`asks no rule of another type, where the filters have ${form}`, async () => {
      const resources = served(false, { docks: { relationships: { notes: { unlink: false } } } });
      await withApi(db, { resources }, async (api) => {
        expectStatus(await api.delete('/notes/1'), 204);
        expectStatus(await api.delete('/notes/2'), 403);
      });
      expect(await notes()).to.eql(['2 dock 1', '3 null null']);
    });

    for (const isDockBare of [false, true]) {
      it(`cascades to no other type, where ${isDockBare ? 'one filter has' : 'the filters have'} ${form}`, async () => {
        const memos = { relationships: { dock: { onDelete: 'cascade' } } };
        await withApi(db, { resources: served(isDockBare, { memos }) }, async (api) =>
          expectStatus(await api.delete('/docks/1'), 204),
        );
        expect(await notes()).to.eql(['1 boat 1', '3 null null']);
      });
    }
  }

  it('writes the join rows of its own type', async () => {
    const api = await serve({}, { resources: [Flag] });
    expectStatus(await api.patch('/boats/1/relationships/flags', many('flags/2')), 204);
    expect(await lines(db, 'flaggings')).to.eql(['1 1 dock', '2 1 boat']);
  });
});

describe('an ordinary filter on a column that is named like a type column', () => {
  const db = useDatabase(
    (_, made) =>
      run(made, [
        'create table payments (id int primary key)',
        `create table orders (id int primary key, payment_id int, payment_type varchar(9),
                              payer_id int, payer_type varchar(9))`,
      ]),
    {
      payments: [{ id: 1 }],
      orders: ['card', 'cash'].map((type, at) => ({
        id: at + 1,
        payment_id: 1,
        payment_type: type,
        payer_id: 1,
        payer_type: type,
      })),
    },
  );

  for (const [reason, stem, isAlsoUnfiltered] of [
    ['the key is named after the parent', 'payment', false],
    ['the parent has an unfiltered relation too', 'payer', true],
  ] as const) {
    it(`hides no link, where ${reason}`, async () => {
      const key = `orders.${stem}_id`;
      class Order extends Model {
        static tableName = 'orders';
        static relationMappings = () => ({ payment: belongsToOne(Payment, key, 'payments.id') });
      }
      class Payment extends Model {
        static tableName = 'payments';
        static relationMappings = () => ({
          byCard: hasMany(Order, 'payments.id', key, { filter: { [`${stem}_type`]: 'card' } }),
          ...(isAlsoUnfiltered && { orders: hasMany(Order, 'payments.id', key) }),
        });
      }
      await withApi(db, { resources: [Order, Payment] }, async (api) => {
        expect(await listed(api, '/orders/2/payment')).to.eql(['payments/1']);
        expect(await listed(api, '/payments/1/byCard')).to.eql(['orders/1']);
      });
    });
  }
});
