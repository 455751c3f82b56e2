import { CheckError, type CheckOptions } from '../types.js';
import { skip, Violation } from '../verdict.js';
import { mediaType } from './media-type.js';
import type { Target } from './target.js';

export interface Request {
  readonly method: string;
  readonly url: string;
  /** Without those of the target, which may be secret. */
  readonly requestHeaders: Readonly<Record<string, string>>;
  readonly body?: unknown;
}

export interface Exchange extends Request {
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
  /** Undefined if the text is not JSON. */
  readonly json: unknown;
}

export class NoAnswer extends Violation {}

const maxRedirects = 5;
const maxBodyBytes = 64 * 2 ** 20;

/** The only way out of the suite: it keeps to one origin, and reads unless it may write. */
export class Client {
  requests = 0;
  onExchange: (exchange: Exchange) => void = () => {};
  signal: AbortSignal | undefined;

  constructor(
    readonly target: Target,
    readonly options: CheckOptions,
  ) {
    this.signal = options.signal;
  }

  reaches(url: string | undefined): url is string {
    const { protocol, origin } = URL.parse(url ?? '') ?? {};
    return protocol === this.target.root.protocol && origin === this.target.root.origin;
  }

  get(url: string, headers?: Record<string, string>): Promise<Exchange> {
    return this.send('GET', url, undefined, headers);
  }

  async send(method: string, url: string, body?: unknown, headers: Record<string, string> = {}) {
    const requestHeaders = {
      Accept: mediaType,
      ...(body !== undefined && { 'Content-Type': mediaType }),
      ...headers,
    };
    const exchange = await this.#follow({ method, url, requestHeaders, body });
    this.onExchange(exchange);
    return exchange;
  }

  /** Reads a URL that need not speak JSON:API, so the answer is not judged. */
  peek(url: string, accept: string): Promise<Exchange> {
    return this.#follow({ method: 'GET', url, requestHeaders: { Accept: accept } });
  }

  async #follow(request: Request, redirects = 0): Promise<Exchange> {
    if (this.signal?.aborted) throw new CheckError('The run was interrupted.');
    const reads = request.method === 'GET' || request.method === 'HEAD';
    if (!reads && !this.options.write) skip('it needs --write');
    if (!this.reaches(request.url)) skip('a link or a redirect leads to another origin');

    const exchange = await this.#fetch(request);
    const location = exchange.headers.get('location');
    if (exchange.status < 300 || exchange.status >= 400 || location === null) return exchange;
    // A write could be sent on to a resource that is not the suite's own.
    if (!reads) skip('a write was redirected');
    if (redirects === maxRedirects) skip('the redirects do not end');
    const url = URL.parse(location, request.url)?.href ?? '';
    return this.#follow({ ...request, url }, redirects + 1);
  }

  async #fetch(request: Request): Promise<Exchange> {
    const { timeout = 30_000 } = this.options;
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(new Error(`none in ${timeout} ms`)), timeout);
    this.requests++;
    try {
      const response = await fetch(request.url, {
        method: request.method,
        headers: { ...this.target.headers, ...request.requestHeaders },
        body: JSON.stringify(request.body),
        redirect: 'manual',
        signal: deadline.signal,
      });
      const { status, headers } = response;
      const text = await readText(response);
      return { ...request, status, headers, text, json: parseJson(text) };
    } catch (error) {
      const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      throw new NoAnswer(request, 'an answer', message || String(code));
    } finally {
      clearTimeout(timer);
    }
  }
}

async function readText({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.length;
    if (bytes > maxBodyBytes) throw new Error(`a body of more than ${maxBodyBytes} bytes`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
