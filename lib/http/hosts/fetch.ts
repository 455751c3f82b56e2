import { type IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import type { Application } from './application.js';
import type { FetchOptions } from './types.js';

export async function answerFetch(
  application: Application,
  request: Request,
  { state = {}, onError }: FetchOptions,
): Promise<Response> {
  if (typeof request?.url !== 'string' || !request.signal) {
    throw new TypeError('api.fetch takes a Request, such as new Request("http://localhost/tags").');
  }
  if (request.bodyUsed) throw new TypeError('The body of this Request has been read already.');
  const { signal } = request;
  signal.throwIfAborted();

  const url = new URL(request.url);
  const req = incomingMessageOf(request, url);
  const res = new CollectedResponse(req);
  const known = { protocol: url.protocol.slice(0, -1), host: url.host };
  const leave = () => {
    req.emit('aborted');
    req.destroy();
    req.socket.destroy();
    res.close();
  };
  signal.addEventListener('abort', leave);
  await application({ req, res, state, known, hasOtherRoutes: false, onError });
  signal.removeEventListener('abort', leave);
  leave();
  signal.throwIfAborted();
  return res.toResponse();
}

function incomingMessageOf({ method, headers, body }: Request, url: URL): IncomingMessage {
  // Cancelling the body may close the caller's connection before the answer is sent on it.
  const chunks = body?.values({ preventCancel: true }) ?? [];
  const stream = Readable.from(chunks, { objectMode: false });
  // Whoever reads the body is told of its failure. It may also fail once nobody does.
  stream.on('error', () => {});
  return Object.assign(stream, {
    method,
    url: url.pathname + url.search,
    headers: { ...Object.fromEntries(headers), host: url.host },
    socket: new Socket(),
    // As in HTTP/2, no header need announce a body.
    stream: { endAfterHeaders: body === null },
  }) as unknown as IncomingMessage;
}

type Body = ConstructorParameters<typeof Response>[0];

/** Keeps the body that Koa ends it with. */
class CollectedResponse extends ServerResponse {
  #body: Body;

  override end(body?: unknown): this {
    if (this.destroyed) return this;
    this.#body = body as Body;
    super.end();
    this.emit('finish');
    return this;
  }

  close(): void {
    if (this.destroyed) return;
    this.destroy();
    this.emit('close');
  }

  toResponse(): Response {
    const headers = Object.entries(this.getHeaders()).flatMap(([name, values = []]) =>
      [values].flat().map((value): [string, string] => [name, String(value)]),
    );
    return new Response(this.#body, { status: this.statusCode, headers });
  }
}
