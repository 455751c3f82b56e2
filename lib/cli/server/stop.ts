import type { Server } from 'node:http';
import type { Knex } from 'knex';
import type { Logger } from 'pino';

const GRACE_PERIOD = 20_000;

/** On SIGTERM or SIGINT, takes no new request, finishes those under way, and ends the process. */
export function stopOnSignals(server: Server, knex: Knex, logger: Logger): void {
  const stop = (cause: string) => {
    // One Ctrl-C under `npm start` arrives twice.
    if (!server.listening) return;
    logger.info(`Stopping on ${cause}`);
    server.close(() => void knex.destroy().finally(() => process.exit(0)));
    // A connection that is kept alive after its last response would hold `close` up.
    setInterval(() => server.closeIdleConnections(), 50);
    setTimeout(() => {
      logger.error(`Requests were still running after ${GRACE_PERIOD / 1000} s`);
      process.exit(1);
    }, GRACE_PERIOD);
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);

  // npm passes a signal only to the shell in between, which may die without passing it on.
  if (['start', 'npx'].includes(process.env.npm_lifecycle_event ?? '')) {
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && stop('the end of npm'), 200);
  }
}
