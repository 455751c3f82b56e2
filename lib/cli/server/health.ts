import type { Knex } from 'knex';
import type { Middleware } from 'koa';

export const HEALTH_PATH = '/_health';

/** Answers 200 while the databases do. It needs no token, so probes that overlap share a query. */
export function health(databases: readonly Knex[]): Middleware {
  let probe: Promise<boolean> | undefined;
  return async (ctx, next) => {
    if (ctx.path !== HEALTH_PATH || !['GET', 'HEAD'].includes(ctx.method)) return next();
    probe ??= answer(databases).finally(() => (probe = undefined));
    const isUp = await probe;
    ctx.status = isUp ? 200 : 503;
    ctx.set('Cache-Control', 'no-store');
    ctx.body = { status: isUp ? 'ok' : 'unavailable' };
  };
}

async function answer(databases: readonly Knex[]): Promise<boolean> {
  try {
    await Promise.all(databases.map((knex) => knex.raw('select 1').timeout(5000)));
    return true;
  } catch {
    return false;
  }
}
