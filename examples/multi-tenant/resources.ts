import type { Context } from 'koa';
import { type Change, type Link, resource } from '../../lib/index.js';
import { Project, Task, User } from './models.js';
import { callerOf } from './tokens.js';

const tenantId = (ctx: Context) => callerOf(ctx).tenantId;
const isAdmin = (ctx: Context) => callerOf(ctx).role === 'admin';
const isSelfOrAdmin = (userId: number, ctx: Context) => userId === callerOf(ctx).id || isAdmin(ctx);

const byAdmin = (_: unknown, ctx: Context) => isAdmin(ctx);
const byAuthor = ({ record }: Change<Task, 'update' | 'delete'>, ctx: Context) =>
  isSelfOrAdmin(record.authorId, ctx);
const byWatcher = ({ related }: Link<Task, User>, ctx: Context) => isSelfOrAdmin(related.id, ctx);

const users = resource(User, {
  hidden: ['tenantId'],
  fromContext: { tenantId },
  access: {
    read: (query, ctx) => query.where('tenantId', tenantId(ctx)),
    create: byAdmin,
    update: ({ record }, ctx) => isSelfOrAdmin(record.id, ctx),
    fields: { role: { write: isAdmin }, salary: { read: isAdmin } },
  },
  relationships: { watchedTasks: { requireUpdate: false } },
});

const projects = resource(Project, {
  hidden: ['tenantId'],
  fromContext: { tenantId },
  access: {
    read: (query, ctx) => query.where('tenantId', tenantId(ctx)),
    create: byAdmin,
    update: byAdmin,
    delete: byAdmin,
  },
});

const tasks = resource(Task, {
  hidden: ['tenantId'],
  readOnly: ['doneAt'],
  fromContext: { tenantId, author: (ctx) => callerOf(ctx).id },
  access: {
    // A draft is for its author's eyes only.
    read: (query, ctx) =>
      query
        .where('tenantId', tenantId(ctx))
        .where((either) => either.where('draft', false).orWhere('authorId', callerOf(ctx).id)),
    create: true,
    update: byAuthor,
    delete: byAuthor,
  },
  relationships: {
    // Anyone may watch a task, without the right to edit it.
    watchers: {
      requireUpdate: false,
      link: byWatcher,
      unlink: (link, ctx) => link.isDeletion || byWatcher(link, ctx),
    },
  },
  beforeWrite({ values }) {
    if (values.done !== undefined) values.doneAt = values.done ? new Date() : null;
  },
});

export const resources = [users, projects, tasks];
