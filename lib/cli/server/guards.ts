import { createHash, timingSafeEqual } from 'node:crypto';
import type { Context, Middleware } from 'koa';
import { ApiError, type Problem, quote } from '../../errors.js';
import { sendError } from '../../http/send.js';
import { isLoopback } from './exposure.js';

/** A web page can point a name of its own at 127.0.0.1, but the Host header gives it away. */
export function requireOwnHost(baseUrl: string | undefined): Middleware {
  const publicName = baseUrl && new URL(baseUrl).hostname;
  return (ctx, next) => {
    const name = ctx.get('Host').toLowerCase().replace(/:\d*$/, '');
    if (isLoopback(name) || name === publicName) return next();
    return refuse(ctx, {
      status: 403,
      code: 'host-not-allowed',
      title: 'Host not allowed',
      detail: `This server does not answer for ${quote(name)}. Behind a proxy, start it with --base-url.`,
      source: { header: 'Host' },
    });
  };
}

export function requireToken(token: string): Middleware {
  const digest = (text: string) => createHash('sha256').update(text).digest();
  const expected = digest(token);
  return (ctx, next) => {
    const given = /^Bearer +(.+)$/i.exec(ctx.get('Authorization'))?.[1];
    if (given !== undefined && timingSafeEqual(digest(given), expected)) return next();
    ctx.set('WWW-Authenticate', given === undefined ? 'Bearer' : 'Bearer error="invalid_token"');
    return refuse(ctx, {
      status: 401,
      code: 'unauthorized',
      title: 'Unauthorized',
      detail:
        given === undefined
          ? 'Send the header "Authorization: Bearer <token>".'
          : 'The token is wrong.',
      source: { header: 'Authorization' },
    });
  };
}

const refuse = (ctx: Context, problem: Problem) => sendError(ctx, new ApiError(problem));
