import type { Context } from 'koa';
import { failure } from '../errors.js';
import { mountPathOf } from './mount.js';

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
