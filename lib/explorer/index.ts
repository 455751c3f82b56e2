import type { Context, Middleware } from 'koa';
import { sentUrlOf } from '../http/mount.js';
import { type Asset, loadAssets } from './assets.js';

const SECURITY_HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
};

/** Serves the explorer at `${prefix}/_explorer/`, and sends a browser there from the API's root. */
export function explorer(prefix: string): Middleware {
  const home = `${prefix}/_explorer/`;
  return async (ctx, next) => {
    if (ctx.method !== 'GET' && ctx.method !== 'HEAD') return next();
    const { path } = ctx;
    if (path === prefix || path === `${prefix}/`) {
      ctx.vary('Accept');
      return ctx.accepts()[0] === 'text/html' ? redirectBelow(ctx, '_explorer/') : next();
    }
    if (`${path}/` === home) return redirectBelow(ctx, '');
    if (!path.startsWith(home)) return next();
    const asset = (await loadAssets()).get(path.slice(home.length) || 'index.html');
    return asset ? send(ctx, asset) : next();
  };
}

/** The target is relative, since a mount or a proxy may have taken off part of the path. */
function redirectBelow(ctx: Context, rest: string): void {
  const lastSegment = sentUrlOf(ctx).split('?')[0]!.split('/').at(-1);
  ctx.redirect(lastSegment ? `./${lastSegment}/${rest}` : `./${rest}`);
}

function send(ctx: Context, asset: Asset): void {
  ctx.set({ ...SECURITY_HEADERS, 'Cache-Control': 'no-cache', ETag: asset.etag });
  ctx.vary('Accept-Encoding');
  ctx.status = 200;
  if (ctx.fresh) {
    ctx.status = 304;
    return;
  }
  const isCompressed = ctx.acceptsEncodings('gzip', 'identity') === 'gzip';
  if (isCompressed) ctx.set('Content-Encoding', 'gzip');
  ctx.type = asset.mediaType;
  ctx.body = isCompressed ? asset.gzipped : asset.bytes;
}
