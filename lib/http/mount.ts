import type { Context } from 'koa';

/** Express and its kin cut their mount path from `req.url` before Koa sees it, and leave these. */
interface MountedRequest {
  readonly originalUrl?: string;
  readonly baseUrl?: string;
}

/** The path and query that the client sent, whatever has been cut from them since. */
export function sentUrlOf(ctx: Context): string {
  return (ctx.req as MountedRequest | undefined)?.originalUrl ?? ctx.originalUrl;
}

/** What another framework, and then koa-mount or the like, has cut from the front of the path. */
export function mountPathOf(ctx: Context): string {
  const { baseUrl } = (ctx.req as MountedRequest | undefined) ?? {};
  const outer = baseUrl === undefined ? cutFrom(sentUrlOf(ctx), ctx.originalUrl) : pathOf(baseUrl);
  return outer + cutFrom(ctx.originalUrl, ctx.url);
}

function cutFrom(wholeUrl: string, restUrl: string): string {
  if (wholeUrl === restUrl) return '';
  const [whole, rest] = [pathOf(wholeUrl), pathOf(restUrl)];
  return whole.endsWith(rest) ? whole.slice(0, whole.length - rest.length) : '';
}

/** Percent-encoded, and with no trailing slash. A request may name a whole URL. */
function pathOf(url: string): string {
  const path = url.replace(/^\w+:\/\/[^/?]*/, '').replace(/^\//, '');
  return new URL(`http://host/${path}`).pathname.replace(/\/$/, '');
}
