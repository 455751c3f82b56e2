import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import Koa, { type Middleware } from 'koa';
import { explorer } from '../../explorer/index.js';
import { cors } from '../../http/cors.js';
import type { ApiOptions } from '../../options.js';
import { hasWorkers, type ServerFlags } from '../arguments.js';
import { compress } from './compress.js';
import { isLoopback } from './exposure.js';
import { requireOwnHost, requireToken } from './guards.js';
import { health } from './health.js';
import { createLogger, logRequests } from './log.js';
import { stopOnSignals } from './stop.js';

/** Serves an API until the process is told to stop. Resolves to the local URL of its root. */
export async function startServer(
  api: Middleware,
  options: ApiOptions,
  flags: ServerFlags,
): Promise<string> {
  const prefix = options.prefix?.replace(/\/$/, '') ?? '';
  const databases = options.replica ? [options.knex, options.replica] : [options.knex];
  const logger = await createLogger({ isShared: hasWorkers(flags) });
  const server = await listen(flags);
  const { address, port } = server.address() as AddressInfo;

  const app = new Koa();
  app.on('error', (error: Error) => logger.error(error));
  app.use(logRequests(logger));
  if (isLoopback(address)) app.use(requireOwnHost(options.baseUrl));
  app.use(health(databases));
  if (flags.token) {
    // A browser sends no token with a preflight request, or for the explorer's own files.
    if (options.cors) app.use(cors(options.cors));
    if (options.explorer) app.use(explorer(prefix));
    app.use(requireToken(flags.token));
  }
  app.use(compress());
  app.use(api);

  server.on('request', app.callback());
  stopOnSignals(server, databases, logger);
  return `http://${isIPv6(address) ? `[${address}]` : address}:${port}${prefix}`;
}

async function listen({ port, host }: ServerFlags): Promise<Server> {
  const server = createServer().listen(port, host);
  try {
    await once(server, 'listening');
    return server;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE') {
      throw new Error(`Port ${port} is already in use. Choose another with --port or PORT.`);
    }
    throw new Error(`Cannot listen on ${host}, port ${port} (${code}).`);
  }
}
