import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema.createTable('bookmarks', (table) => {
    table.increments('id');
    table.integer('owner_id').unsigned().index().references('people.id').onDelete('cascade');
    table.string('subject_type', 20).notNullable();
    table.integer('subject_id').unsigned().notNullable();
    table.string('note', 200);
    table.index(['subject_type', 'subject_id']);
  });
}

export async function down(knex: Knex): Promise<void> {
  await knex.schema.dropTable('bookmarks');
}
