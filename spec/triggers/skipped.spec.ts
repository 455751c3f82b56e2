import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  byDialect,
  dialect,
  expectError,
  expectStatus,
  manyToMany,
  onlyOn,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { HARBOUR, keep, lines, run, SKIP, trigger, unchanged, useServed } from './support.js';

describe('a trigger that passes over rows', () => {
  describe('of a join table', () => {
    onlyOn('sqlite', 'postgres');
    const { db, api } = useServed([
      HARBOUR,
      trigger('moorings', 'delete', SKIP, 'old.dock_id = 2'),
      trigger('moorings', 'insert', SKIP, 'new.dock_id = 4'),
    ]);
    const url = '/boats/1/relationships/docks';

    for (const [name, send, detail] of [
      [
        'a replacement',
        () => api.patch(url, toMany('docks', [3])),
        'unlink boats "1" and docks "2"',
      ],
      [
        'a removal',
        () => api.delete(url, toMany('docks', [1, 2])),
        'unlink boats "1" and docks "2"',
      ],
      ['an addition', () => api.post(url, toMany('docks', [3, 4])), 'link boats "1" and docks "4"'],
      ['a delete', () => api.delete('/docks/2'), 'links of docks "2"'],
    ] as const) {
      it(`refuses ${name} whole, and names the link`, async () => {
        const error = expectError(await unchanged(db, send), 409, { code: 'write-skipped' });
        expect(error.detail).to.include(detail);
      });
    }

    it('lets the other rows be written', async () => {
      expectStatus(await api.patch('/boats/2/relationships/docks', toMany('docks', [3])), 204);
      expect(await lines(db, 'moorings')).to.eql(['1 1', '1 2', '2 3']);
    });
  });

  describe('of children, or puts their keys back,', () => {
    const { db, api } = useServed(
      [HARBOUR, trigger('oars', 'update', keep('boat_id', 'place'), 'old.id in (2, 4)')],
      { boats: { relationships: { oars: { orderBy: 'place' } } } },
    );
    const url = '/boats/1/relationships/oars';
    const moved = resourceDocument('oars', 2, undefined, { boat: toOne('boats', 2) });

    for (const [name, send] of Object.entries({
      unlinking: () => api.patch(url, toMany('oars', [])),
      linking: () => api.post(url, toMany('oars', [3, 4])),
      reordering: () => api.patch(url, toMany('oars', [2, 1])),
      "a move from the child's side": () => api.patch('/oars/2', moved),
      "clearing from the child's side": () =>
        api.patch('/oars/2/relationships/boat', toOne('boats', null)),
    })) {
      it(`refuses ${name} whole`, async () => {
        const error = expectError(await unchanged(db, send), 409, { code: 'write-skipped' });
        expect(error.detail).to.match(/oars "[124]"/);
      });
    }

    it('takes back the earlier operations of an atomic request', async () => {
      const reply = await unchanged(db, () =>
        api.operations([
          { op: 'update', ...resourceDocument('boats', 1, { name: 'Skua' }) },
          { op: 'update', ...moved },
        ]),
      );
      expect(expectError(reply, 409).source.pointer).to.include('/atomic:operations/1');
    });
  });

  describe('of a resource', () => {
    onlyOn('sqlite', 'postgres');
    const { db, api } = useServed(
      [
        HARBOUR,
        trigger('boats', 'update', SKIP, `new.name = 'Wreck'`),
        trigger('boats', 'insert', SKIP, `new.name = 'Wreck'`),
        trigger('boats', 'delete', `update boats set gone = 1 where id = old.id; ${SKIP}`),
      ],
      { boats: { relationships: { oars: { owned: true } } } },
    );
    const wreck = (id?: number) =>
      resourceDocument('boats', id, { name: 'Wreck' }, { docks: toMany('docks', [3]) });

    for (const [name, send, detail] of [
      ['an update', () => api.patch('/boats/1', wreck(1)), 'update boats "1"'],
      ['a create', () => api.post('/boats', wreck()), 'create the new resource of boats'],
      [
        'a soft delete, which costs no links or children',
        () => api.delete('/boats/1'),
        'delete boats "1"',
      ],
    ] as const) {
      it(`refuses ${name}`, async () => {
        const error = expectError(await unchanged(db, send), 409, { code: 'write-skipped' });
        expect(error.detail).to.include(detail);
      });
    }

    it('refuses the same where a model has hooks', async () => {
      class Boat extends Model {
        static tableName = 'boats';
        $beforeUpdate() {}
        $beforeDelete() {}
      }
      await db.knex('boats').insert({ id: 7 });
      await withApi(db, { resources: [Boat] }, async (hooked) => {
        const update = () =>
          hooked.patch('/boats/7', resourceDocument('boats', 7, { name: 'Wreck' }));
        for (const send of [update, () => hooked.delete('/boats/7')]) {
          expectError(await unchanged(db, send), 409, { code: 'write-skipped' });
        }
      });
    });
  });

  describe("in the database's own cascade", () => {
    onlyOn('sqlite', 'postgres');
    const { db, api } = useServed([
      'create table hulls (id int primary key)',
      'create table planks (id int primary key, hull_id int references hulls on delete cascade)',
      'insert into hulls values (1), (2)',
      'insert into planks values (1, 1), (2, 2)',
      trigger('planks', 'delete', SKIP, 'old.id = 1'),
    ]);

    it('leaves no child dangling', async () => {
      expectStatus(await unchanged(db, () => api.delete('/hulls/1'), ['hulls', 'planks']), 409);
      expectStatus(await api.delete('/hulls/2'), 204);
      expect(await lines(db, 'planks')).to.eql(['1 1']);
    });
  });

  describe('of join attributes', () => {
    const { db, api } = useServed([
      HARBOUR,
      'alter table moorings add fee int',
      trigger('moorings', 'update', keep('fee'), 'old.dock_id = 2'),
    ]);
    const fees = (...docks) => ({
      data: docks.map((id) => ({ type: 'docks', id, meta: { fee: 5 } })),
    });

    it('refuses the edit whole', async () => {
      const reply = await unchanged(db, () =>
        api.post('/boats/1/relationships/docks', fees('1', '2')),
      );
      expectError(reply, 409, { code: 'write-skipped', pointer: '/data/1' });
      expectStatus(await api.post('/boats/1/relationships/docks', fees('1')), 204);
      expect(await lines(db, 'moorings')).to.eql(['1 1 5', '1 2 null', '2 1 null']);
    });
  });
});

describe('a count that falls short for a good reason', () => {
  describe('where a cascade takes rows of the same delete', () => {
    const { db, api } = useServed(
      [
        `create table posts (id int primary key, root_id int not null,
           foreign key (root_id) references posts (id) on delete cascade)`,
        'insert into posts values (1, 1), (2, 1), (3, 2), (4, 3), (5, 3)',
      ],
      { posts: { afterWrite() {} } },
    );

    it('is no refusal', async () => {
      expectStatus(await api.delete('/posts/2'), 204);
      expect(await lines(db, 'posts')).to.eql(['1 1']);
    });
  });

  describe('where an update changes nothing', () => {
    class Safe extends Model {
      static tableName = 'safes';
    }
    const db = useDatabase((_, made) =>
      run(made, [
        'create table safes (id int primary key, code varchar(9))',
        `insert into safes values (1, '1234')`,
        dialect === 'mysql' ? [] : trigger('safes', 'update', SKIP, 'new.code = old.code'),
      ]),
    );

    it('is no refusal', async () => {
      const changedRows = dialect === 'mysql' && {
        connection: { uri: db.url, flags: ['-FOUND_ROWS'] },
      };
      const resources = [resource(Safe, { writeOnly: ['code'] })];
      await withApi(db, { resources, knex: db.open({ ...changedRows }) }, async (api) => {
        expectStatus(
          await api.patch('/safes/1', resourceDocument('safes', 1, { code: '1234' })),
          200,
        );
      });
    });
  });

  describe('where triggers stand in for a view', () => {
    onlyOn('sqlite', 'postgres');
    const instead = (event: string, action: string) =>
      byDialect({
        sqlite: [`create trigger on_${event} instead of ${event} on fleet begin ${action}; end`],
        postgres: [
          `create function on_${event}() returns trigger language plpgsql
           as $$ begin ${action}; return coalesce(new, old); end $$`,
          `create trigger on_${event} instead of ${event} on fleet for each row execute function on_${event}()`,
        ],
        mysql: [],
      });
    const db = useDatabase((_, made) =>
      run(made, [
        HARBOUR,
        'create view fleet as select id, name from boats where gone is null',
        instead('update', 'update boats set name = upper(new.name) where id = old.id'),
        instead('delete', 'update boats set gone = 1 where id = old.id'),
      ]),
    );
    class Dock extends Model {
      static tableName = 'docks';
    }
    class Vessel extends Model {
      static tableName = 'fleet';
      static relationMappings = {
        docks: manyToMany(Dock, 'fleet.id', ['moorings.boat_id', 'moorings.dock_id'], 'docks.id'),
      };
    }
    const api = useApi(db, {
      resources: [Dock, resource(Vessel, { allow: ['update', 'delete'] })],
    });

    it('updates', async () => {
      const reply = await api.patch('/fleets/2', resourceDocument('fleets', 2, { name: 'Skua' }));
      expect(expectStatus(reply, 200).data.attributes.name).to.equal('SKUA');
    });

    it('deletes softly, and keeps the links', async () => {
      expectStatus(await unchanged(db, () => api.delete('/fleets/1'), ['moorings']), 204);
      expect(await db.knex('boats').whereNotNull('gone').pluck('id')).to.eql([1]);
    });
  });
});

describe('an insert that goes to another table', () => {
  onlyOn('postgres');
  const logs = (name: string) => [
    `create table ${name} (id serial primary key, line text)`,
    `create table ${name}_now () inherits (${name})`,
  ];
  const { db, api } = useServed(
    [
      logs('by_rules'),
      'create rule route as on insert to by_rules do instead insert into by_rules_now values (new.*)',
      logs('by_triggers'),
      trigger('by_triggers', 'insert', 'insert into by_triggers_now values (new.*); return null'),
    ],
    { by_rules: { clientIds: true }, by_triggers: { clientIds: true } },
  );

  for (const [table, type] of [
    ['by_rules', 'byRules'],
    ['by_triggers', 'byTriggers'],
  ]) {
    it(`is announced, and needs an id: ${table}`, async () => {
      expect(api.warnings.join()).to.include(`new rows of ${table} to another table`);
      const create = (id?: number) =>
        api.post(`/${type}`, resourceDocument(type, id, { line: 'up' }));
      expect(expectError(await create(), 409).detail).to.include('another table');
      expect(expectStatus(await create(7), 201).data.id).to.equal('7');
      expect(await lines(db, `${table}_now`)).to.eql(['7 up']);
    });
  }
});
