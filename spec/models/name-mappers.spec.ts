import { expect } from 'chai';
import { knexSnakeCaseMappers, Model, snakeCaseMappers } from 'objection';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  ids,
  manyToMany,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';

const snake = (name: string) => name.replace(/[A-Z]/g, '_$&').toLowerCase();

/** Each serves the same tables as the same API. `name` spells a column for the models. */
const styles = {
  'no mapper': { name: snake },
  columnNameMappers: { name: snake, mappers: snakeCaseMappers() },
  knexSnakeCaseMappers: { name: (name: string) => name, knex: knexSnakeCaseMappers() },
  'wrapIdentifier and postProcessResponse': {
    name: (name: string) => snake(name).toUpperCase(),
    knex: {
      wrapIdentifier: (name, wrap) => wrap(name.toLowerCase()),
      postProcessResponse: function shout(result) {
        if (Array.isArray(result)) return result.map(shout);
        if (result?.constructor !== Object) return result;
        return Object.fromEntries(
          Object.entries(result).map(([key, value]) => [key.toUpperCase(), value]),
        );
      },
    },
  },
};

for (const [style, { name, mappers, knex }] of Object.entries<any>(styles)) {
  describe(`names under ${style}`, () => {
    const [room, dish, menu] = ['diningRooms', 'sideDishes', 'menuItems'].map(
      (table) => (column: string) => `${name(table)}.${name(column)}`,
    );

    class DiningRoom extends Model {
      static tableName = name('diningRooms');
      static idColumn = name('roomId');
      static columnNameMappers = mappers;
      static relationMappings = () => ({
        houseDishes: hasMany(SideDish, room('roomId'), dish('homeRoomId')),
        menuDishes: manyToMany(
          SideDish,
          room('roomId'),
          [menu('roomId'), menu('dishId')],
          dish('dishId'),
        ),
      });
    }

    class SideDish extends Model {
      static tableName = name('sideDishes');
      static idColumn = name('dishId');
      static columnNameMappers = mappers;
      static relationMappings = {
        homeRoom: belongsToOne(DiningRoom, dish('homeRoomId'), room('roomId')),
      };
      // A hook sends its writes through Objection, and so through the mappers.
      $beforeInsert() {}
      $beforeUpdate() {}
    }

    const db = useDatabase(
      (knex) =>
        knex.schema
          .createTable('dining_rooms', (table) => {
            table.increments('room_id');
            table.integer('seat_count');
          })
          .createTable('side_dishes', (table) => {
            table.increments('dish_id');
            table.integer('home_room_id').unsigned().references('dining_rooms.room_id');
            table.string('menu_name', 20).notNullable().unique();
            table.json('nutrition_facts');
          })
          .createTable('menu_items', (table) => {
            table.integer('room_id').unsigned().references('dining_rooms.room_id');
            table.integer('dish_id').unsigned().references('side_dishes.dish_id');
          }),
      {
        dining_rooms: [{ room_id: 1, seat_count: 8 }],
        side_dishes: [
          {
            dish_id: 1,
            home_room_id: 1,
            menu_name: 'Peas',
            nutrition_facts: '{"fat_grams":0,"isGreen":true}',
          },
        ],
      },
    );
    const api = useApi(db, { resources: [DiningRoom, SideDish], knex: knex && db.open(knex) });

    it('reads, leaving the keys of JSON values alone', async () => {
      const { data, included } = expectStatus(
        await api.get('/sideDishes?filter[homeRoom.seatCount]=8&sort=menuName&include=homeRoom'),
        200,
      );
      expect(data[0].attributes).to.eql({
        menuName: 'Peas',
        nutritionFacts: { fat_grams: 0, isGreen: true },
      });
      expect(included[0]).to.deep.include({
        type: 'diningRooms',
        id: '1',
        attributes: { seatCount: 8 },
      });
    });

    it('writes attributes and links', async () => {
      const attributes = { menuName: 'Rice', nutritionFacts: { fat_grams: 1, isGreen: false } };
      const { data } = expectStatus(
        await api.post(
          '/sideDishes',
          resourceDocument('sideDishes', undefined, attributes, {
            homeRoom: toOne('diningRooms', 1),
          }),
        ),
        201,
      );
      expect(data.attributes).to.eql(attributes);

      const relationships = {
        houseDishes: toMany('sideDishes', [data.id]),
        menuDishes: toMany('sideDishes', [1]),
      };
      const reply = await api.patch(
        '/diningRooms/1?include=menuDishes',
        resourceDocument('diningRooms', 1, { seatCount: 9 }, relationships),
      );
      expect(ids(expectStatus(reply, 200).included)).to.eql(['1']);
      expect(await db.knex('dining_rooms')).to.eql([{ room_id: 1, seat_count: 9 }]);
      expect(await db.knex('side_dishes').orderBy('dish_id').pluck('home_room_id')).to.eql([
        null,
        1,
      ]);
      expect(await db.knex('menu_items')).to.eql([{ room_id: 1, dish_id: 1 }]);

      expectStatus(await api.delete('/sideDishes/1'), 204);
      expect(await db.knex('menu_items')).to.eql([]);
    });

    it("points at members, not columns, in the database's errors", async () => {
      const reply = await api.post(
        '/sideDishes',
        resourceDocument('sideDishes', undefined, { menuName: 'Peas' }),
      );
      expectError(reply, 409, { pointer: '/data/attributes/menuName' });
    });
  });
}
