import createKnex from 'knex';
import { knexSnakeCaseMappers, Model } from 'objection';

export const knex = createKnex({
  client: 'sqlite3',
  connection: { filename: process.env.DATABASE_FILE ?? ':memory:' },
  useNullAsDefault: true,
  ...knexSnakeCaseMappers(),
});
Model.knex(knex);

if (!(await knex.schema.hasTable('users'))) {
  await knex.schema
    .createTable('users', (table) => {
      table.increments();
      table.string('name').notNullable().unique();
      table.string('token').notNullable();
      table.integer('noticeCount').notNullable().defaultTo(0);
    })
    .createTable('notices', (table) => {
      table.increments();
      table.integer('authorId').notNullable().references('users.id');
      table.string('text').notNullable();
      table.boolean('pinned').notNullable().defaultTo(false);
      table.datetime('editedAt');
      table.datetime('deletedAt');
    });
}
