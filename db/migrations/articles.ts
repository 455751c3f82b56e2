import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema
    .createTable('articles', (table) => {
      table.increments('id');
      table.integer('author_id').unsigned().index().references('people.id');
      table.string('title', 200).notNullable();
      table.text('body');
      table.boolean('published').notNullable().defaultTo(false);
      table.integer('views').notNullable().defaultTo(0);
      table.datetime('published_at', { precision: 3 });
      table.datetime('created_at').notNullable().defaultTo(knex.fn.now());
      table.check('views >= 0', [], 'articles_views_not_negative');
    })
    .createTable('comments', (table) => {
      table.increments('id');
      table.integer('article_id').unsigned().notNullable().index().references('articles.id');
      table.integer('author_id').unsigned().index().references('people.id').onDelete('set null');
      table.integer('parent_id').unsigned().index().references('comments.id').onDelete('set null');
      table.text('body').notNullable();
      table.datetime('created_at').notNullable().defaultTo(knex.fn.now());
    })
    .createTable('tags', (table) => {
      table.increments('id');
      table.string('name', 40).notNullable().unique();
    })
    .createTable('article_tags', (table) => {
      table.integer('article_id').unsigned().notNullable().references('articles.id');
      table.integer('tag_id').unsigned().notNullable().index().references('tags.id');
      table.primary(['article_id', 'tag_id']);
    });
}

export async function down(knex: Knex): Promise<void> {
  await knex.schema
    .dropTable('article_tags')
    .dropTable('tags')
    .dropTable('comments')
    .dropTable('articles');
}
