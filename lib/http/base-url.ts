import type { Context } from 'koa';
import { failure } from '../errors.js';

const ORIGIN = /^https?:\/\/([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i;

export type BaseUrl = (ctx: Context) => string;

/** Gives the URL of the API's root, with no trailing slash and nothing that JSON would escape. */
export function baseUrlOf(baseUrl: string | undefined, prefix: string): BaseUrl {
  if (baseUrl) {
    const { origin, pathname } = new URL(baseUrl);
    const fixed = origin + pathname.replace(/\/+$/, '');
    return () => fixed;
  }
  return (ctx) => {
    const origin = `${ctx.protocol}://${ctx.host}`;
    if (!ORIGIN.test(origin)) {
      throw failure('invalid-header', 'Send a Host header with a host name.', { header: 'Host' });
    }
    return origin + mountPathOf(ctx) + prefix;
  };
}

/** What koa-mount, or the like, has cut from the front of the path. */
function mountPathOf(ctx: Context): string {
  if (ctx.originalUrl === ctx.url) return '';
  const original = new URL(ctx.originalUrl, 'http://host').pathname;
  const rest = ctx.path.replace(/\/$/, '');
  const whole = original.replace(/\/$/, '');
  return whole.endsWith(rest) ? whole.slice(0, whole.length - rest.length) : '';
}
