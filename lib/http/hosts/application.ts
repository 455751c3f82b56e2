import type { IncomingMessage, ServerResponse } from 'node:http';
import Koa, { type Context, type Middleware } from 'koa';
import type { HostOptions } from './types.js';

/** One request that reaches the API from outside Koa, with what its host knows of it. */
export interface Visit extends HostOptions {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly state: object;
  /** Stands in for what Koa would work out by itself. */
  readonly known: { protocol?: string; host?: string; ip?: string; body?: unknown };
  /** Whether the host has other routes, which get a path that is not the API's. */
  readonly hasOtherRoutes: boolean;
}

/** Resolves to whether the request was answered. */
export type Application = (visit: Visit) => Promise<boolean>;

/** A Koa application that holds nothing but the API's middleware. */
export function applicationOf(middleware: Middleware): Application {
  const visits = new WeakMap<IncomingMessage, Visit & { isPassedOn?: boolean }>();
  const app = new Koa();
  app.on('error', (error: Error, ctx: Context) => {
    const { onError } = visits.get(ctx.req)!;
    if (onError) onError(error, ctx);
    else console.error(error);
  });
  app.use((ctx) => {
    const visit = visits.get(ctx.req)!;
    Object.assign(ctx.state, visit.state);
    for (const [name, value] of Object.entries(visit.known)) {
      if (value !== undefined) Object.defineProperty(ctx.request, name, { value });
    }
    return middleware(ctx, async () => {
      visit.isPassedOn = visit.hasOtherRoutes;
      ctx.respond = !visit.isPassedOn;
    }) as Promise<void>;
  });
  const callback = app.callback();

  return async (given) => {
    const visit = { ...given, isPassedOn: false };
    const { req, res } = visit;
    const { statusCode } = res;
    visits.set(req, visit);
    await callback(req, res);
    // Koa starts every response as a 404.
    if (visit.isPassedOn) res.statusCode = statusCode;
    return !visit.isPassedOn;
  };
}
