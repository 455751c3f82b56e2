import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Context } from 'koa';

export interface HostOptions {
  /** Gets the cause of each server error. By default it goes to `console.error`. */
  onError?: (error: Error, ctx: Context) => void;
}

export interface FetchOptions extends HostOptions {
  /** What rules and hooks find in `ctx.state`. */
  state?: object;
}

/** Node's own object, or Fastify's wrapper of it. */
type Wrappable<Message> = Message | { raw: Message };

export type Handler = (
  req: Wrappable<IncomingMessage | Http2ServerRequest>,
  res: Wrappable<ServerResponse | Http2ServerResponse>,
  next?: () => void,
) => void;
