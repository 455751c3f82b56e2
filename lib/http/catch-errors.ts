import type { Middleware } from 'koa';
import { Viewer } from '../access/viewer.js';
import { asMeta } from '../read/meta.js';
import { translate } from '../write/apply/database-errors.js';
import { sendError } from './send.js';
import type { Service } from './service.js';

/** These describe the answer that was not given. */
const STALE_HEADERS = [
  'ETag',
  'Last-Modified',
  'Location',
  'Content-Disposition',
  'Content-Encoding',
  'Cache-Control',
];

/** Renders what later middleware throws as the API would. */
export function catchErrors({ schema, database }: Service): Middleware {
  return async (ctx, next) => {
    try {
      await next();
    } catch (error) {
      if (ctx.headerSent || ctx.respond === false) throw error;
      for (const header of STALE_HEADERS) ctx.remove(header);
      // It may well depend on the middleware that failed.
      const meta = await (async () => asMeta(await schema.meta?.(ctx), 'the API'))().catch(
        () => undefined,
      );
      const viewer = new Viewer(schema, ctx, database.knex);
      const translated = translate(error, { viewer, dialect: database.dialect });
      sendError(ctx, translated, { meta, keepsStatus: true });
    }
  };
}
