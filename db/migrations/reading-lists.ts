import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema
    .createTable('reading_lists', (table) => {
      table.uuid('id').notNullable().primary();
      table.integer('owner_id').unsigned().index().references('people.id').onDelete('cascade');
      table.string('name', 120).notNullable();
    })
    .createTable('reading_list_entries', (table) => {
      table.uuid('reading_list_id').notNullable().references('reading_lists.id');
      table.integer('article_id').unsigned().notNullable().index().references('articles.id');
      table.integer('position').notNullable();
      table.string('note', 200);
      table.primary(['reading_list_id', 'article_id']);
      table.unique(['reading_list_id', 'position']);
    });
}

export async function down(knex: Knex): Promise<void> {
  await knex.schema.dropTable('reading_list_entries').dropTable('reading_lists');
}
