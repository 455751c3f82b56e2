import type { Server } from 'node:http';
import type { Knex } from 'knex';
import type { Logger } from 'pino';

const GRACE_PERIOD = 20_000;

/** On SIGTERM or SIGINT, takes no new request, finishes those under way, and ends the process. */
export function stopOnSignals(server: Server, databases: readonly Knex[], logger: Logger): void {
  onStop((cause) => {
    // One Ctrl-C under `npm start` arrives twice.
    if (!server.listening) return;
    logger.info(`Stopping on ${cause}`);
    const disconnect = () => Promise.allSettled(databases.map((knex) => knex.destroy()));
    server.close(() => void disconnect().then(() => process.exit(0)));
    // A connection that is kept alive after its last response would hold `close` up.
    setInterval(() => server.closeIdleConnections(), 50);
    setTimeout(() => {
      logger.error(`Requests were still running after ${GRACE_PERIOD / 1000} s`);
      process.exit(1);
    }, GRACE_PERIOD);
  });
}

/** Calls `stop`, perhaps several times, when the process is told to end. */
export function onStop(stop: (cause: string) => void): void {
  process.on('SIGTERM', stop).on('SIGINT', stop);

  // npm passes a signal only to the shell in between, which may die without passing it on.
  if (['start', 'npx'].includes(process.env.npm_lifecycle_event ?? '')) {
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && stop('the end of npm'), 200);
  }
}
