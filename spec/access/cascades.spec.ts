import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { belongsToOne, expectError, expectStatus, useApi, useDatabase } from '../support/index.js';

class Shelf extends Model {
  static tableName = 'shelves';
}

class Box extends Model {
  static tableName = 'boxes';
  static relationMappings = { shelf: belongsToOne(Shelf, 'boxes.holderId', 'shelves.id') };
}

class Item extends Model {
  static tableName = 'items';
  static relationMappings = { box: belongsToOne(Box, 'items.holderId', 'boxes.id') };
  declare id: number;
}

describe("access: the database's ON DELETE CASCADE", () => {
  const held = [1, 2].map((id) => ({ id, holderId: id }));
  const db = useDatabase(
    async (knex) => {
      for (const [name, holder] of [['shelves'], ['boxes', 'shelves'], ['items', 'boxes']]) {
        await knex.schema.createTable(name, (table) => {
          table.increments('id');
          if (!holder) return;
          table.integer('holderId').unsigned().references(`${holder}.id`).onDelete('cascade');
        });
      }
    },
    { shelves: [{ id: 1 }, { id: 2 }], boxes: held, items: held },
  );
  const deleted: unknown[] = [];
  const items = resource(Item, {
    access: { delete: ({ record }) => record.id !== 1 },
    afterCommit: ({ operation, id }) => deleted.push([operation, id]),
  });
  const api = useApi(db, { resources: [Shelf, Box, items] });

  it('gets round neither the rule nor the hooks of a distant row', async () => {
    expectError(await api.delete('/shelves/1'), 403, { code: 'forbidden' });
    expectStatus(await api.delete('/shelves/2'), 204);
    expect(await db.knex('items').pluck('id')).to.eql([1]);
    expect(deleted).to.eql([['delete', '2']]);
  });
});
