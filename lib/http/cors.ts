import type { Context } from 'koa';
import koaCors from '@koa/cors';
import type { Middleware } from 'koa';

/** Lets pages of these origins, or of any for `*`, use the API with preconditions. */
export function cors(allowed: string | readonly string[]): Middleware {
  const origins = [allowed].flat().map((origin) => origin.replace(/\/$/, ''));
  return koaCors({
    origin: (ctx) => {
      if (origins.includes('*')) return '*';
      return origins.includes(ctx.get('Origin')) ? ctx.get('Origin') : '';
    },
    allowMethods: ['GET', 'HEAD', 'POST', 'PATCH', 'DELETE'],
    // With no list of allowed headers, it allows those that are asked for, If-Match among them.
    exposeHeaders: ['ETag', 'Location', 'Retry-After', 'Content-Disposition'],
  });
}

/**
 * Whether a browser sent it for a page of another site that CORS does not name. Such a page can POST
 * with the user's cookies and without asking first, unless it has to set our Content-Type.
 */
export function isForeign(ctx: Context): boolean {
  const [site, origin] = [ctx.get('Sec-Fetch-Site'), ctx.get('Origin')];
  if (ctx.res.getHeader('Access-Control-Allow-Origin') === origin) return false;
  if (site) return site === 'cross-site';
  // Over plain HTTP, browsers tell only the origin.
  return origin !== '' && !(URL.canParse(origin) && new URL(origin).hostname === ctx.hostname);
}
