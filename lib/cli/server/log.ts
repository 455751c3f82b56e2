import type { Middleware } from 'koa';
import { type Logger, pino } from 'pino';
import { HEALTH_PATH } from './health.js';

/** A pipe keeps a write of this size apart from those of other processes. */
const WHOLE_WRITE_BYTES = 4096;

/** Lines of JSON on standard output, or of plain words if that is a terminal. */
export async function createLogger({ isShared }: { isShared: boolean }): Promise<Logger> {
  // Drivers hang statements and their values on an error.
  const err = ({ name, code, message, stack }: Error & { code?: string }) => ({
    type: name,
    code,
    message,
    stack,
  });
  const options = { serializers: { err } };
  const destination = { sync: false, ...(isShared && { maxWrite: WHOLE_WRITE_BYTES }) };
  if (!process.stdout.isTTY) return pino(options, pino.destination(destination));
  const { default: pretty } = await import('pino-pretty');
  const ignore = 'pid,hostname,method,url,status,ms';
  return pino(options, pretty({ ignore, translateTime: 'SYS:HH:MM:ss', sync: true }));
}

export function logRequests(logger: Logger): Middleware {
  return (ctx, next) => {
    const start = performance.now();
    ctx.res.once('close', () => {
      const { method, originalUrl: url } = ctx;
      const status = ctx.res.headersSent ? ctx.status : 'aborted';
      if (ctx.path === HEALTH_PATH && status === 200) return;
      const ms = Math.round((performance.now() - start) * 10) / 10;
      logger.info({ method, url, status, ms }, `${method} ${url} ${status} ${ms} ms`);
    });
    return next();
  };
}
