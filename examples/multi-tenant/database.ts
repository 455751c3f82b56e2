import type { Knex } from 'knex';

export async function createTables(knex: Knex): Promise<void> {
  const tenantTable = (name: string, columns: (table: Knex.CreateTableBuilder) => void) =>
    knex.schema.createTable(name, (table) => {
      table.increments('id');
      table.string('tenantId').notNullable().index();
      columns(table);
    });
  await tenantTable('users', (table) => {
    table.string('name').notNullable();
    table.enum('role', ['admin', 'member']).notNullable().defaultTo('member');
    table.integer('salary');
  });
  await tenantTable('projects', (table) => {
    table.string('name').notNullable();
    // A name that was unique across tenants would tell each of the other's projects.
    table.unique(['tenantId', 'name']);
  });
  await tenantTable('tasks', (table) => {
    table.string('title').notNullable();
    table.boolean('draft').notNullable().defaultTo(false);
    table.boolean('done').notNullable().defaultTo(false);
    table.datetime('doneAt');
    table.integer('authorId').unsigned().notNullable().references('users.id').index();
    table.integer('projectId').unsigned().references('projects.id').onDelete('set null').index();
  });
  await knex.schema.createTable('watchers', (table) => {
    table.integer('taskId').unsigned().notNullable().references('tasks.id');
    table.integer('userId').unsigned().notNullable().references('users.id').index();
    table.primary(['taskId', 'userId']);
  });
}

export const rows = {
  users: [
    { id: 1, tenantId: 'bakery', name: 'Amara', role: 'admin', salary: 52_000 },
    { id: 2, tenantId: 'bakery', name: 'Bruno', role: 'member', salary: 38_000 },
    { id: 3, tenantId: 'garage', name: 'Chen', role: 'admin', salary: 61_000 },
    { id: 4, tenantId: 'garage', name: 'Dalia', role: 'member', salary: 44_000 },
  ],
  projects: [
    { id: 1, tenantId: 'bakery', name: 'Spring menu' },
    { id: 2, tenantId: 'garage', name: 'Second lift' },
  ],
  tasks: [
    { id: 1, tenantId: 'bakery', title: 'Order rhubarb', draft: false, authorId: 1, projectId: 1 },
    { id: 2, tenantId: 'bakery', title: 'Test the tart', draft: false, authorId: 2, projectId: 1 },
    { id: 3, tenantId: 'bakery', title: 'Raise prices', draft: true, authorId: 1, projectId: 1 },
    { id: 4, tenantId: 'garage', title: 'Pour the floor', draft: false, authorId: 4, projectId: 2 },
  ],
  watchers: [
    { taskId: 2, userId: 1 },
    { taskId: 4, userId: 3 },
  ],
} as const;
