import type { Server } from 'node:net';
import type { Context } from 'koa';

// A server has no event for being told to close: `close` comes once its last connection has ended.

/** A server that is handed its connections never listens, and is not closing for all that. */
const seenListening = new WeakSet<Server>();

/** The request's server, if it will stop listening when it is told to close. */
export function serverOf({ req }: Context): Server | undefined {
  const { server } = req.socket as { server?: Server };
  if (server?.listening) seenListening.add(server);
  return server && seenListening.has(server) ? server : undefined;
}
