import { Router, type RouterContext } from '@koa/router';
import type { Context, Middleware, Next } from 'koa';
import type { Viewer } from '../access/viewer.js';
import { failure, quote, suggest } from '../errors.js';
import { ATOMIC_EXTENSION } from '../request/media-types.js';
import { decodeSegment } from '../request/target.js';
import { Exchange, type Service } from './exchange.js';

export interface Extras {
  readonly prefix: string;
  /** Wraps the API's own routes, and no others. */
  readonly cors: Middleware | undefined;
  readonly describe: (viewer: Viewer, base: string) => string;
}

type Handler = Parameters<Exchange['answer']>[0];

/** The API's routes. A path that is none of its types is left to the rest of the application. */
export function routes(service: Service, { prefix, cors, describe }: Extras): Middleware {
  const { paths, types } = service.schema;
  const serve = (ctx: Context, handle: Handler): Promise<void> => {
    const answer = () => new Exchange(service, ctx).answer(handle);
    return cors ? (cors(ctx, answer) as Promise<void>) : answer();
  };

  async function passOn(ctx: Context, next: Next, segment: string): Promise<void> {
    await next();
    const isUnanswered = ctx.status === 404 && ctx.body == null && ctx.respond !== false;
    if (!isUnanswered || ctx.headerSent) return;
    await serve(ctx, () => {
      const name = decodeSegment(segment);
      const advice = suggest(name, types.keys()) || ' The root of the API lists them.';
      throw failure('route-not-found', `There is no collection ${quote(name)}.${advice}`);
    });
  }

  const router = new Router({ sensitive: true });
  router.all(prefix || '/', (ctx) => serve(ctx, (exchange) => exchange.root()));
  router.all(`${prefix}/:type{/*rest}`, (ctx: RouterContext, next) => {
    // The router's own parameters hide an encoded slash, and bad encoding.
    const [first = '', ...rest] = ctx.path
      .slice(prefix.length + 1)
      .replace(/\/$/, '')
      .split('/');
    const type = paths.get(ctx.params.type!);
    const isAtomic = () =>
      !type || (ctx.method === 'POST' && ctx.get('Content-Type').includes(ATOMIC_EXTENSION));
    if (first === 'operations' && rest.length === 0 && isAtomic()) {
      return serve(ctx, (exchange) => exchange.operations());
    }
    if (type) return serve(ctx, (exchange) => exchange.resource(type, rest));
    if (first !== 'openapi.json' || rest.length > 0) return passOn(ctx, next, first);
    return serve(ctx, (exchange, viewer) =>
      exchange.document(() => ({
        body: describe(viewer, service.baseUrl(ctx)),
        mediaType: 'application/json',
      })),
    );
  });
  return router.routes() as Middleware;
}
