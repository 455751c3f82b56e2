import { Router } from 'express';
import { createApi, resource } from 'koa-linkage';
import { raw } from 'objection';
import { knex } from './database.js';
import { Notice, User } from './models.js';

// All that Linkage adds.

const myId = (ctx) => ctx.state.user.id;
const isMine = ({ record }, ctx) => record.authorId === myId(ctx);

const api = await createApi({
  knex,
  defaultAccess: 'deny',
  resources: [
    resource(User, {
      readOnly: ['noticeCount'],
      access: { read: true, update: ({ record }, ctx) => record.id === myId(ctx) },
    }),
    resource(Notice, {
      hidden: ['deletedAt'],
      readOnly: ['pinned', 'editedAt'],
      fromContext: { author: myId },
      access: {
        read: (query) => query.whereNotDeleted(),
        create: true,
        update: isMine,
        delete: isMine,
      },
      actions: {
        pin: ({ record, transaction }) => record.$query(transaction).patch({ pinned: true }),
      },
      derived: { letters: { type: 'integer', sql: () => raw('length(text)') } },
      meta: (record, ctx) => ({ editable: isMine({ record }, ctx) }),
    }),
  ],
});

export const apiRoutes = Router()
  .get('/me', (req, _, next) => {
    req.url = req.url.replace(/^\/me/i, `/users/${req.user.id}`);
    next();
  })
  .use(api.handler());
