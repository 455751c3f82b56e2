import { expect } from 'chai';
import { Model, QueryBuilder, raw } from 'objection';
import { resource } from '../../lib/index.js';
import {
  byDialect,
  expectError,
  expectStatus,
  hasMany,
  useDatabase,
  withApi,
} from '../support/index.js';
import { lines, run, trigger, unchanged } from './support.js';

/** Rows named `Kept` come out of every update with the `gone` that they had. */
const putBack = (table: string) =>
  byDialect({
    sqlite: [
      `create trigger ${table}_back after update on ${table} when old.name = 'Kept'
       begin update ${table} set gone = old.gone where id = old.id; end`,
    ],
    postgres: trigger(table, 'update', 'new.gone := old.gone', `old.name = 'Kept'`),
    mysql: trigger(table, 'update', 'set new.gone = old.gone', `old.name = 'Kept'`),
  });

describe("a trigger that undoes a model's soft delete", () => {
  const db = useDatabase(
    (_, made) =>
      run(made, [
        'create table boats (id int primary key, name varchar(9), gone int, edits int)',
        'create table oars (id int primary key, name varchar(9), gone int, edits int, boat_id int)',
        putBack('boats'),
        putBack('oars'),
      ]),
    {
      boats: ['Kept', 'Gull', 'Tern'].map((name, at) => ({ id: at + 1, name })),
      oars: ['Ash', 'Ash', 'Kept', 'Ash', 'Elm'].map((name, at) => ({
        id: at + 1,
        name,
        boat_id: [1, 2, 2, 3, 3][at],
      })),
    },
  );

  for (const [form, gone] of [
    ['a value', 1],
    ['an expression', raw('2 - 1')],
  ] as const) {
    class Soft extends Model {
      declare edits: number;
      static QueryBuilder = class extends QueryBuilder<any> {
        delete() {
          return this.patch({ gone });
        }
      };
      $beforeUpdate() {
        this.edits = 1;
      }
    }
    class Oar extends Soft {
      static tableName = 'oars';
    }
    class Boat extends Soft {
      static tableName = 'boats';
      static relationMappings = { oars: hasMany(Oar, 'boats.id', 'oars.boat_id') };
    }
    const resources = [resource(Boat, { relationships: { oars: { owned: true } } }), Oar];

    it(`has the delete refused whole, where the model sets ${form}`, () =>
      withApi(db, { resources }, async (api) => {
        for (const [id, survivor] of [
          [1, 'boats "1"'],
          [2, 'oars "3"'],
        ]) {
          const reply = await unchanged(db, () => api.delete(`/boats/${id}`), ['boats', 'oars']);
          expect(expectError(reply, 409, { code: 'write-skipped' }).detail).to.include(survivor);
        }
        expectStatus(await api.delete('/boats/3'), 204);
        expect(await lines(db, 'oars where gone = 1', 'id')).to.eql(['4', '5']);
      }));
  }
});

describe("a trigger beside a model's soft delete", () => {
  const db = useDatabase((_, made) =>
    run(made, [
      'create table boats (id int primary key, name varchar(9), gone int, keeper int, seen date)',
      "insert into boats values (1, 'Kept', 0, 7, current_date), (2, 'Gull', 0, 7, current_date)",
      putBack('boats'),
    ]),
  );
  class Boat extends Model {
    static tableName = 'boats';
    static QueryBuilder = class extends QueryBuilder<any> {
      delete() {
        return this.patch({
          gone: 1,
          keeper: raw('coalesce(keeper, 1)'),
          seen: raw('current_date'),
        });
      }
    };
  }

  it('is not blamed for a time or an expression that comes out as it was', () =>
    withApi(db, { resources: [Boat] }, async (api) => {
      expectStatus(await api.delete('/boats/2'), 204);
      expectError(await api.delete('/boats/1'), 409, { code: 'write-skipped' });
      expect(await lines(db, 'boats where gone = 1', 'id')).to.eql(['2']);
    }));
});
