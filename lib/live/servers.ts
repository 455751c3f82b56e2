import type { Server } from 'node:net';
import type { Context } from 'koa';

/** A server that is handed its connections never listens, and is not closing for all that. */
const seenListening = new WeakSet<Server>();

/**
 * Tells whether the request's server has been told to close. It has no event for that: `close`
 * comes only once its last connection has ended.
 */
export function closingOf({ req }: Context): () => boolean {
  const { server } = req.socket as { server?: Server };
  if (server?.listening) seenListening.add(server);
  return () => server !== undefined && !server.listening && seenListening.has(server);
}
