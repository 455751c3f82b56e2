import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema
    .createTable('people', (table) => {
      table.increments('id');
      table.string('name', 80).notNullable();
      table.string('email', 120).unique();
      table.datetime('created_at').notNullable().defaultTo(knex.fn.now());
    })
    .createTable('profiles', (table) => {
      table.increments('id');
      table.integer('person_id').unsigned().unique().references('people.id').onDelete('cascade');
      table.text('bio');
      table.string('location', 80);
      table.date('birthday');
      table.jsonb('settings');
    })
    .createTable('follows', (table) => {
      table.integer('follower_id').unsigned().notNullable().references('people.id');
      table.integer('followed_id').unsigned().notNullable().index().references('people.id');
      table.primary(['follower_id', 'followed_id']);
    });
}

export async function down(knex: Knex): Promise<void> {
  await knex.schema.dropTable('follows').dropTable('profiles').dropTable('people');
}
