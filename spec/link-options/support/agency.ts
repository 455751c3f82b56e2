import type { Knex } from 'knex';
import { Model } from 'objection';
import { resource } from '../../../lib/index.js';
import {
  belongsToOne,
  hasMany,
  hasOne,
  hasOneThrough,
  manyToMany,
} from '../../support/relations.js';
import { type Association, many, named, one } from './associations.js';
import * as inventory from './inventory.js';

// An agency whose relations are of every kind and use every option. Each row has a unique name.

const memberships = (from: string, to: string): [string, string, object] => [
  `memberships.${from}`,
  `memberships.${to}`,
  { extra: ['role'] },
];
const via = (table: string, from: string, to: string): [string, string] => [
  `${table}.${from}`,
  `${table}.${to}`,
];

export class Person extends Model {
  static tableName = 'people';
  static relationMappings = () => ({
    badge: hasOne(Badge, 'people.id', 'badges.holder_id'),
    led: hasOne(Project, 'people.id', 'projects.lead_id'),
    assigned: hasMany(Task, 'people.id', 'tasks.assignee_id'),
    written: hasMany(Step, 'people.id', 'steps.author_id'),
    projects: manyToMany(Project, 'people.id', memberships('person', 'project'), 'projects.id'),
    reviewing: manyToMany(Task, 'people.id', via('reviews', 'person', 'task'), 'tasks.id'),
    funded: hasOneThrough(Project, 'people.id', via('grants', 'person', 'project'), 'projects.id'),
    following: manyToMany(Person, 'people.id', via('follows', 'fan', 'idol'), 'people.id'),
    followers: manyToMany(Person, 'people.id', via('follows', 'idol', 'fan'), 'people.id'),
  });
}

export class Badge extends Model {
  static tableName = 'badges';
  static relationMappings = () => ({
    holder: belongsToOne(Person, 'badges.holder_id', 'people.id'),
  });
}

export class Project extends Model {
  static tableName = 'projects';
  static relationMappings = () => ({
    lead: belongsToOne(Person, 'projects.lead_id', 'people.id'),
    tasks: hasMany(Task, 'projects.id', 'tasks.project_id'),
    members: manyToMany(Person, 'projects.id', memberships('project', 'person'), 'people.id'),
    funder: hasOneThrough(Person, 'projects.id', via('grants', 'project', 'person'), 'people.id'),
  });
}

export class Task extends Model {
  static tableName = 'tasks';
  static relationMappings = () => ({
    project: belongsToOne(Project, 'tasks.project_id', 'projects.id'),
    assignee: belongsToOne(Person, 'tasks.assignee_id', 'people.id'),
    parent: belongsToOne(Task, 'tasks.parent_id', 'tasks.id'),
    subtasks: hasMany(Task, 'tasks.id', 'tasks.parent_id'),
    steps: hasMany(Step, 'tasks.id', 'steps.task_id'),
    reviewer: hasOneThrough(Person, 'tasks.id', via('reviews', 'task', 'person'), 'people.id'),
    blockers: manyToMany(Task, 'tasks.id', via('blocks', 'task', 'blocker'), 'tasks.id'),
    blocking: manyToMany(Task, 'tasks.id', via('blocks', 'blocker', 'task'), 'tasks.id'),
  });
}

export class Step extends Model {
  static tableName = 'steps';
  static relationMappings = () => ({
    task: belongsToOne(Task, 'steps.task_id', 'tasks.id'),
    author: belongsToOne(Person, 'steps.author_id', 'people.id'),
  });
}

export const resources = [
  Badge,
  Step,
  resource(Person, {
    relationships: { badge: { owned: true }, assigned: { reassign: false, onDelete: 'restrict' } },
  }),
  resource(Project, {
    relationships: {
      tasks: { orderBy: 'position', onDelete: 'nullify' },
      members: { orderBy: 'position' },
    },
  }),
  resource(Task, {
    relationships: {
      subtasks: { acyclic: true, onDelete: 'cascade' },
      steps: { owned: true, orderBy: 'position' },
      blockers: { acyclic: true },
    },
  }),
  ...inventory.resources,
];

export async function createTables(knex: Knex) {
  const addName = (table: Knex.CreateTableBuilder) => {
    table.increments();
    table.string('name', 40).notNullable().unique();
  };
  const key = (table: Knex.CreateTableBuilder, name: string, target: string) => {
    const column = table.integer(name).unsigned();
    table.foreign(name).references(`${target}.id`);
    return column;
  };
  await knex.schema
    .createTable('people', addName)
    .createTable('badges', (table) => {
      addName(table);
      key(table, 'holder_id', 'people').unique();
    })
    .createTable('projects', (table) => {
      addName(table);
      table.integer('lead_id').unsigned().unique().references('people.id').onDelete('set null');
    })
    .createTable('tasks', (table) => {
      addName(table);
      key(table, 'project_id', 'projects');
      table.integer('parent_id').unsigned().references('tasks.id');
      // Against the option, which must win.
      table.integer('assignee_id').unsigned().references('people.id').onDelete('cascade');
      table.integer('position');
      table.unique(['project_id', 'position']);
    })
    .createTable('steps', (table) => {
      addName(table);
      key(table, 'task_id', 'tasks').notNullable();
      key(table, 'author_id', 'people').notNullable();
      table.integer('position').notNullable();
      table.unique(['task_id', 'position']);
    })
    .createTable('memberships', (table) => {
      key(table, 'project', 'projects').notNullable();
      key(table, 'person', 'people').notNullable();
      table.string('role', 10);
      table.integer('position').notNullable();
      table.primary(['project', 'person']);
      table.unique(['project', 'position']);
    })
    .createTable('grants', (table) => {
      key(table, 'project', 'projects').unique();
      key(table, 'person', 'people').unique();
    })
    // The last three have no unique index, and `follows` no foreign key: only Linkage guards them.
    .createTable('reviews', (table) => {
      key(table, 'task', 'tasks');
      key(table, 'person', 'people');
    })
    .createTable('blocks', (table) => {
      key(table, 'task', 'tasks');
      key(table, 'blocker', 'tasks');
    })
    .createTable('follows', (table) => {
      table.integer('fan');
      table.integer('idol');
    });
  await inventory.createTables(knex);
}

/** Those that hold resources. */
export const tables = ['people', 'badges', 'projects', 'tasks', 'steps', ...inventory.tables];

const pairs = (first: string, second: string, ...links: [number, number][]) =>
  links.map((link) => ({ [first]: link[0], [second]: link[1] }));

/** A few links of every kind between `people1`, `tasks2` and so on. Person 4, project 3 and task 5 have none. */
export const linkedRows = {
  people: named('people', [{}, {}, {}, {}]),
  badges: named('badges', [{ holder_id: 1 }, { holder_id: 2 }, { holder_id: null }]),
  projects: named('projects', [{ lead_id: 1 }, { lead_id: 2 }, { lead_id: null }]),
  tasks: named('tasks', [
    { project_id: 1, position: 2, parent_id: null, assignee_id: 1 },
    { project_id: 1, position: 3, parent_id: 1, assignee_id: null },
    { project_id: 1, position: 1, parent_id: 2, assignee_id: null },
    { project_id: 2, position: 1, parent_id: null, assignee_id: 2 },
    { project_id: null, position: null, parent_id: null, assignee_id: null },
  ]),
  steps: named('steps', [
    { task_id: 1, position: 2, author_id: 2 },
    { task_id: 1, position: 1, author_id: 2 },
    { task_id: 3, position: 1, author_id: 2 },
    { task_id: 4, position: 1, author_id: 1 },
  ]),
  memberships: [
    { project: 1, person: 2, position: 1, role: 'chair' },
    { project: 1, person: 3, position: 2, role: null },
    { project: 1, person: 1, position: 3, role: 'clerk' },
    { project: 2, person: 1, position: 1, role: null },
  ],
  grants: pairs('project', 'person', [1, 3], [2, 1]),
  reviews: pairs('task', 'person', [1, 3], [2, 3], [4, 1]),
  blocks: pairs('task', 'blocker', [1, 2], [2, 4]),
  follows: pairs('fan', 'idol', [1, 2], [1, 3], [3, 1]),
  ...inventory.linkedRows,
};

export const associations: Association[] = [
  {
    table: 'badges',
    sides: [one('people.badge', 'holder_id'), one('badges.holder', 'id')],
    owned: true,
  },
  { table: 'projects', sides: [one('people.led', 'lead_id'), one('projects.lead', 'id')] },
  {
    table: 'tasks',
    sides: [many('people.assigned', 'assignee_id'), one('tasks.assignee', 'id')],
    reassign: false,
    onDelete: 'restrict',
  },
  {
    table: 'tasks',
    sides: [many('projects.tasks', 'project_id'), one('tasks.project', 'id')],
    ordered: true,
  },
  {
    table: 'tasks',
    sides: [many('tasks.subtasks', 'parent_id'), one('tasks.parent', 'id')],
    acyclic: true,
    onDelete: 'cascade',
  },
  {
    table: 'steps',
    sides: [many('tasks.steps', 'task_id'), one('steps.task', 'id')],
    ordered: true,
    required: true,
    owned: true,
  },
  {
    table: 'steps',
    sides: [many('people.written', 'author_id'), one('steps.author', 'id')],
    required: true,
    onDelete: 'restrict',
  },
  {
    table: 'memberships',
    sides: [many('projects.members', 'project'), many('people.projects', 'person')],
    ordered: true,
    hasRole: true,
  },
  { table: 'grants', sides: [one('people.funded', 'person'), one('projects.funder', 'project')] },
  { table: 'reviews', sides: [many('people.reviewing', 'person'), one('tasks.reviewer', 'task')] },
  {
    table: 'blocks',
    sides: [many('tasks.blockers', 'task'), many('tasks.blocking', 'blocker')],
    acyclic: true,
  },
  { table: 'follows', sides: [many('people.following', 'fan'), many('people.followers', 'idol')] },
  ...inventory.associations,
];
