import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { belongsToOne, hasMany, manyToMany, useDatabase, withApi } from '../support/index.js';
import { lines } from '../triggers/support.js';
import { blogOptions } from './blog.js';
import type { Routes } from './routes.js';

const viaMembers = (modelClass, [near, far]: string[], from: string, to: string, through = {}) =>
  manyToMany(
    modelClass,
    from,
    [`members.${near}`, `members.${far}`, { extra: ['role'], ...through }],
    to,
  );

export class User extends Model {
  static tableName = 'users';
  static relationMappings = () => ({
    projects: viaMembers(Project, ['userId', 'projectId'], 'users.id', 'projects.id'),
  });
}

export class Project extends Model {
  static tableName = 'projects';
  static relationMappings = () => ({
    users: viaMembers(User, ['projectId', 'userId'], 'projects.id', 'users.id'),
    owners: viaMembers(User, ['projectId', 'userId'], 'projects.id', 'users.id', {
      filter: { role: 'owner' },
      beforeInsert: (row) => void (row.role = 'owner'),
    }),
    tasks: hasMany(Task, 'projects.id', 'tasks.projectId'),
    urgentTasks: hasMany(Task, 'projects.id', 'tasks.projectId', { filter: { state: 'urgent' } }),
    needs: manyToMany(Project, 'projects.id', ['needs.projectId', 'needs.neededId'], 'projects.id'),
  });
}

export class Task extends Model {
  static tableName = 'tasks';
  static relationMappings = () => ({
    project: belongsToOne(Project, 'tasks.projectId', 'projects.id'),
  });
}

export class Member extends Model {
  static tableName = 'members';
}

export class RelatedMember extends Member {
  static relationMappings = () => ({
    project: belongsToOne(Project, 'members.projectId', 'projects.id'),
    user: belongsToOne(User, 'members.userId', 'users.id'),
  });
}

class Need extends Model {
  static tableName = 'needs';
}

const models = { users: User, projects: Project, tasks: Task, members: Member, needs: Need };

async function createTables(knex) {
  const create = (name, keys = {}, columns = (_table) => {}) =>
    knex.schema.createTable(name, (table) => {
      table.increments('id');
      for (const [key, to] of Object.entries<string>(keys))
        table.integer(key).unsigned().notNullable().references(`${to}.id`);
      columns(table);
    });
  await create('users');
  await create('projects', {}, (table) => table.string('name'));
  await create('tasks', { projectId: 'projects' }, (table) => table.string('state'));
  await create('members', { projectId: 'projects', userId: 'users' }, (table) => {
    table.string('role');
    table.integer('position');
    table.unique(['projectId', 'userId']);
  });
  await create('needs', { projectId: 'projects', neededId: 'projects' });
}

/** The caller is user 1, who is in the projects 1 and 2, and not in project 8. */
const rows = {
  users: [{ id: 1 }, { id: 2 }, { id: 3 }],
  projects: [{ id: 1 }, { id: 2 }, { id: 8 }],
  tasks: [
    { id: 1, projectId: 1, state: 'urgent' },
    { id: 2, projectId: 1, state: 'calm' },
  ],
  members: [
    { id: 1, projectId: 1, userId: 1, role: 'guest', position: 1 },
    { id: 2, projectId: 1, userId: 2, role: 'owner', position: 2 },
    { id: 3, projectId: 2, userId: 1, role: 'owner', position: 1 },
    { id: 8, projectId: 8, userId: 2, role: 'owner', position: 1 },
  ],
  needs: [{ id: 1, projectId: 1, neededId: 2 }],
};

/** Projects, whose join tables are served too and which have filtered relations. */
export function useTeams() {
  const db = useDatabase(createTables, rows);
  const dump = () => Promise.all(Object.keys(rows).map((table) => lines(db, table)));

  const members = async () =>
    (await db.knex('members')).map((it) => `${it.projectId} ${it.userId} ${it.role}`).sort();

  function serve<T>(options, action: Parameters<typeof withApi<T>>[2], api = {}) {
    const resources = Object.entries(models).map(([type, usual]) => {
      const { model = usual, ...own } = options[type] ?? {};
      return resource(model, own);
    });
    return withApi(db, { ...blogOptions({}), resources, ...api }, action);
  }

  /** Every route gives this error and writes nothing. */
  const refuses = (options, routes: Routes, status = 403, code = 'forbidden') =>
    serve(options, async (api) => {
      const before = await dump();
      for (const [name, send] of routes) {
        const { status: actual, body, text } = await send(api);
        expect([actual, body?.errors?.[0].code], `${name}: ${text}`).to.eql([status, code]);
      }
      expect(await dump()).to.eql(before);
    });

  return {
    db,
    serve,
    refuses,
    members,
  };
}
