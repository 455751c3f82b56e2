import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { dialect, expectStatus, hasMany, useDatabase, withApi } from '../support/index.js';

// The table of counts in docs/scale.md.
describe('the statements that delete a parent and its owned children', () => {
  const children = (parent: number, length: number) =>
    Array.from({ length }, (_, at) => ({ id: parent * 100 + at, box_id: parent }));
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('boxes', (table) => table.integer('id').primary())
        .createTable('toys', (table) => {
          table.integer('id').primary();
          table.integer('box_id').notNullable().references('boxes.id').index();
        }),
    { boxes: [{ id: 1 }, { id: 2 }], toys: [...children(1, 2), ...children(2, 50)] },
  );

  class Plain extends Model {
    static tableName = 'toys';
  }

  class Hooked extends Plain {
    $beforeDelete() {}
  }

  for (const [Toy, expected] of [
    [Plain, [6, 6]],
    [Hooked, [7, 55]],
  ] as const) {
    it(`are ${expected.join(' and ')} for 2 and 50 of the model ${Toy.name}`, () => {
      class Box extends Model {
        static tableName = 'boxes';
        static relationMappings = { toys: hasMany(Toy, 'boxes.id', 'toys.box_id') };
      }
      const knex = db.open();
      const resources = [resource(Box, { relationships: { toys: { owned: true } } }), Toy];
      return withApi(db, { knex, resources }, async (api) => {
        let sent = 0;
        knex.on('query', () => sent++);
        const counts: number[] = [];
        for (const id of [1, 2]) {
          sent = 0;
          expectStatus(await api.delete(`/boxes/${id}`), 204);
          counts.push(sent);
        }
        expect(counts).to.eql(expected.map((count) => count + (dialect === 'mysql' ? 1 : 0)));
        expect(await db.knex('toys')).to.eql([]);
      });
    });
  }
});
