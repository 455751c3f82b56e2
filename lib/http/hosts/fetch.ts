import { type IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { EVENT_STREAM } from '../../request/media-types.js';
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
    res.destroy();
  };
  signal.addEventListener('abort', leave);
  res.on('close', () => signal.removeEventListener('abort', leave));
  await application({ req, res, state, known, hasOtherRoutes: false, onError });
  // Live queries and CSV leave their response open.
  if (!res.writableEnded && !signal.aborted) return res.toStreamingResponse(leave);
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

/** Keeps the body that Koa ends it with, or passes on what is written piece by piece. */
class CollectedResponse extends ServerResponse {
  #body: Body;
  #chunks: ReadableStreamDefaultController<Uint8Array> | undefined;
  #onCancel: (() => void) | undefined;

  override write(chunk: string | Buffer): boolean {
    if (this.destroyed) return false;
    this.#stream();
    // A copy, as other streams send the same bytes and a reader may take them for its own.
    this.#chunks?.enqueue(new Uint8Array(Buffer.from(chunk)));
    return Number(this.#chunks?.desiredSize) > 0;
  }

  override end(body?: unknown): this {
    if (this.destroyed) return this;
    this.#body ??= body as Body;
    super.end();
    this.emit('finish');
    if (this.#chunks) this.destroy();
    return this;
  }

  /** A body that has not ended fails, so that it is not taken for a whole one. Events have no end. */
  override destroy(error?: Error): this {
    if (this.destroyed) return this;
    if (this.writableEnded || this.getHeader('Content-Type')?.toString().startsWith(EVENT_STREAM))
      this.#chunks?.close();
    else this.#chunks?.error(error ?? new DOMException('The request was aborted.', 'AbortError'));
    super.destroy();
    this.emit('close');
    return this;
  }

  toStreamingResponse(onCancel: () => void): Response {
    this.#onCancel = onCancel;
    this.#stream();
    return this.toResponse();
  }

  #stream(): void {
    this.#body ??= new ReadableStream<Uint8Array>({
      start: (controller) => void (this.#chunks = controller),
      pull: () => void this.emit('drain'),
      cancel: () => {
        this.#chunks = undefined;
        this.#onCancel?.();
      },
    });
  }

  toResponse(): Response {
    const headers = Object.entries(this.getHeaders()).flatMap(([name, values = []]) =>
      [values].flat().map((value): [string, string] => [name, String(value)]),
    );
    return new Response(this.#body, { status: this.statusCode, headers });
  }
}
