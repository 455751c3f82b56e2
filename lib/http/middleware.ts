import { Router, type RouterContext } from '@koa/router';
import type { Context, Middleware, Next } from 'koa';
import type { Viewer } from '../access/viewer.js';
import { failure, quote, suggest } from '../errors.js';
import { ATOMIC_EXTENSION } from '../request/media-types.js';
import { decodeSegment } from '../request/target.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import { parseId } from '../values/ids.js';
import { Exchange } from './exchange.js';
import type { Service } from './service.js';

export interface Extras {
  readonly prefix: string;
  /** Wraps the API's own routes, and no others. */
  readonly cors: Middleware | undefined;
  /** Whether a request that is passed on is lost to us, as it is in another framework. */
  readonly passesForGood: boolean;
  readonly describe: (viewer: Viewer, base: string) => string;
}

type Handler = Parameters<Exchange['answer']>[0];

/** The API's routes. Any other path is left to the rest of the application, and is our 404 only if that has none. */
export function routes(
  service: Service,
  { prefix, cors, describe, passesForGood }: Extras,
): Middleware {
  const { paths, types, fieldRules } = service.schema;
  const serve = (
    ctx: Context,
    handle: Handler,
    exchange = new Exchange(service, ctx),
  ): Promise<void> => {
    const answer = () => exchange.answer(handle);
    return cors ? (cors(ctx, answer) as Promise<void>) : answer();
  };

  async function passOn(ctx: Context, next: Next, otherwise: Handler): Promise<void> {
    await next();
    const isUnanswered = ctx.status === 404 && ctx.body == null && ctx.respond !== false;
    if (isUnanswered && !ctx.headerSent) await serve(ctx, otherwise);
  }

  function noCollection(segment: string): never {
    const name = decodeSegment(segment);
    const advice = suggest(name, types.keys()) || ' The root of the API lists them.';
    throw failure('route-not-found', `There is no collection ${quote(name)}.${advice}`);
  }

  function underType(
    ctx: Context,
    next: Next,
    type: ResourceType,
    segments: string[],
  ): Promise<void> {
    const handle: Handler = (exchange) => exchange.resource(type, segments);
    const route = routeOf(type, segments, passesForGood);
    if (!route) return passOn(ctx, next, handle);
    if (route === true || fieldRules.length === 0) return serve(ctx, handle);
    // A relationship that the caller cannot read goes the way of one that does not exist.
    const exchange = new Exchange(service, ctx);
    return exchange
      .shows(route)
      .then((isShown) => (isShown ? serve(ctx, handle, exchange) : passOn(ctx, next, handle)));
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
    if (type) return underType(ctx, next, type, rest);
    if (first !== 'openapi.json' || rest.length > 0)
      return passOn(ctx, next, () => noCollection(first));
    return serve(ctx, (exchange, viewer) =>
      exchange.document(() => ({
        body: describe(viewer, service.baseUrl(ctx)),
        mediaType: 'application/json',
      })),
    );
  });
  return router.routes() as Middleware;
}

/** Whether the segments after a type's are a route of ours, or else the relationship that would make them one. */
function routeOf(
  type: ResourceType,
  segments: readonly string[],
  takesAnyId: boolean,
): boolean | Relationship {
  let decoded: string[];
  try {
    decoded = segments.map(decodeSegment);
  } catch {
    return true;
  }
  const [id, second, third] = decoded;
  if (id === undefined) return true;
  // With numbers for ids, `/articles/feed` can be a route of the application's.
  if (!takesAnyId && !parseId(type.key, id)) return false;
  if (second === undefined) return true;
  if (third === undefined) return type.relationshipPaths.get(second) ?? type.actions.has(second);
  return (
    second === 'relationships' &&
    decoded.length === 3 &&
    (type.relationshipPaths.get(third) ?? false)
  );
}
