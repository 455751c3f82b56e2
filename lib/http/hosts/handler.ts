import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Application } from './application.js';
import type { Handler, HostOptions } from './types.js';

/** What Express, Fastify and @fastify/middie add to a request. Node's own has none of it. */
interface HostRequest {
  readonly user?: unknown;
  readonly body?: unknown;
  readonly protocol?: string;
  readonly hostname?: string;
  readonly ip?: string;
  readonly ips?: readonly string[];
  readonly app?: { get?(setting: string): unknown };
}

interface HostResponse {
  readonly locals?: object;
  getHeaders(): OutgoingHttpHeaders;
}

export function handlerOf(application: Application, { onError }: HostOptions): Handler {
  return (request, response, next) => {
    const req = unwrap(request) as IncomingMessage;
    const res = unwrap(response) as ServerResponse;
    const seen = request as HostRequest;
    const { user, protocol, ip, body } = seen;
    const reply = response as HostResponse;
    // Fastify keeps the headers that its plugins set until it sends a reply itself.
    if (reply !== res) {
      for (const [name, value] of Object.entries(reply.getHeaders())) {
        if (value !== undefined) res.setHeader(name, value);
      }
    }
    void application({
      req,
      res,
      state: { ...(user !== undefined && { user }), ...reply.locals },
      known: { protocol, host: hostOf(seen, req), ip, body },
      hasOtherRoutes: next !== undefined,
      onError,
    }).then((isAnswered) => isAnswered || next!());
  };
}

/** Fastify wraps Node's request and response. */
function unwrap(message: object): object {
  return 'setTimeout' in message ? message : (message as { raw: object }).raw;
}

/** Express 4 and middie tell only the host's name, so the port comes from the header that has it. */
function hostOf(seen: HostRequest, req: IncomingMessage): string | undefined {
  const { hostname } = seen;
  if (!hostname) return undefined;
  const { 'x-forwarded-host': forwarded = '', ':authority': authority, host } = req.headers;
  const candidates = [...(trustsProxy(seen, req) ? [forwarded] : []), authority, host]
    .join()
    .split(',')
    .map((candidate) => candidate.trim());
  return candidates.find((candidate) => candidate.replace(/:\d+$/, '') === hostname) ?? hostname;
}

function trustsProxy({ app, ips }: HostRequest, { socket }: IncomingMessage): boolean {
  const trusts = app?.get?.('trust proxy fn');
  // Fastify lists the addresses only under `trustProxy`.
  return typeof trusts === 'function' ? Boolean(trusts(socket.remoteAddress, 0)) : Boolean(ips);
}
