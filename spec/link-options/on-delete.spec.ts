import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  useDatabase,
  withApi,
} from '../support/index.js';
import { useAgency } from './support/use-agency.js';

/** A column of `books` for each thing that a database can declare. */
const declarations = {
  none: undefined,
  restricts: 'restrict',
  clears: 'set null',
  cascades: 'cascade',
};

describe('onDelete', () => {
  const keys = (id: number) => Object.fromEntries(Object.keys(declarations).map((it) => [it, id]));
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('shelves', (table) => table.increments())
        .createTable('books', (table) => {
          table.increments();
          for (const [name, action] of Object.entries(declarations)) {
            const column = table.integer(name).unsigned();
            if (action) column.references('shelves.id').onDelete(action);
          }
        }),
    {
      shelves: [{ id: 1 }, { id: 2 }],
      books: [
        { id: 1, ...keys(2) },
        { id: 2, ...keys(2) },
      ],
    },
  );

  for (const [column, action = 'no foreign key'] of Object.entries(declarations)) {
    class Shelf extends Model {
      static tableName = 'shelves';
      static relationMappings = () => ({ books: hasMany(Book, 'shelves.id', `books.${column}`) });
    }
    class Book extends Model {
      static tableName = 'books';
      static relationMappings = () => ({
        shelf: belongsToOne(Shelf, `books.${column}`, 'shelves.id'),
      });
    }

    for (const [onDelete, status, stored] of [
      ['restrict', 409, [1, 2]],
      ['nullify', 204, [null, 2]],
      ['cascade', 204, [2]],
    ] as const) {
      it(`does ${onDelete} where the database has ${action}, declared on either side`, async () => {
        for (const resources of [
          [Book, resource(Shelf, { relationships: { books: { onDelete } } })],
          [Shelf, resource(Book, { relationships: { shelf: { onDelete } } })],
        ]) {
          await db.knex('shelves').insert({ id: 1 }).onConflict().ignore();
          await db
            .knex('books')
            .insert({ id: 1, ...keys(2), [column]: 1 })
            .onConflict('id')
            .merge();
          await withApi(db, { resources }, async (api) =>
            expectStatus(await api.delete('/shelves/1'), status),
          );
          expect(await db.knex('books').orderBy('id').pluck(column)).to.eql(stored);
        }
      });
    }
  }
});

describe('deleting a resource', () => {
  const { db, api, changes } = useAgency({
    Task: { relationships: { blocking: { onDelete: 'restrict' } } },
    Project: { relationships: { tasks: { onDelete: 'cascade' } } },
  });
  const deletedRows = async () => (await changes()).filter((line) => !line.includes('.'));

  it('cascades through every level, with owned children and join rows', async () => {
    await db.knex('blocks').where({ blocker: 2 }).delete();
    expectStatus(await api.delete('/projects/1'), 204);
    expect(await deletedRows()).to.eql(
      ['projects1', 'steps1', 'steps2', 'steps3', 'tasks1', 'tasks2', 'tasks3'].map(
        (it) => `- ${it}`,
      ),
    );
    expect(await db.knex('reviews')).to.eql([{ task: 4, person: 1 }]);
    expect(await db.knex('blocks')).to.eql([]);
  });

  it('is stopped by a restriction anywhere down the cascade, across a join table too', async () => {
    const error = expectError(await api.delete('/projects/2'), 409, { code: 'has-dependents' });
    expect(error.meta).to.eql({ relationship: 'blocking' });
    expect(await changes()).to.eql([]);
  });

  it('is not stopped by dependents that die with it', async () => {
    expectStatus(await api.delete('/tasks/1'), 204);
    expect(await deletedRows()).to.include.members(['- tasks1', '- tasks2']);
  });

  it('names every relationship that stands in the way', async () => {
    const { errors } = expectStatus(await api.delete('/people/1'), 409);
    expect(errors.map(({ meta }) => meta.relationship)).to.have.members(['assigned', 'written']);
  });

  it('gets through a loop that SQL made', async () => {
    await db.knex('blocks').delete();
    await db.knex('tasks').where({ id: 1 }).update({ parent_id: 3 });
    expectStatus(await api.delete('/tasks/2'), 204);
    expect(await db.knex('tasks').pluck('id')).to.have.members([4, 5]);
  });

  it('takes as many statements for 300 children as for one', async () => {
    const addChildren = (count: number, parent_id: number) =>
      db.knex('tasks').insert(
        [...Array(count).keys()].map((at) => ({
          id: 1000 * parent_id + at,
          name: `${parent_id}-${at}`,
          parent_id,
        })),
      );
    await db.knex('tasks').insert({ id: 6, name: 'tasks6' });
    await addChildren(1, 5);
    await addChildren(300, 6);
    const few = await api.statements(() => api.delete('/tasks/5'));
    expect(await api.statements(() => api.delete('/tasks/6'))).to.have.length(few.length);
    expect(await db.knex('tasks')).to.have.length(4);
  });
});
