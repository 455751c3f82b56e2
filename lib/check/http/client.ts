import type { CheckOptions } from '../types.js';
import { skip, Violation } from '../verdict.js';
import type { Exchange, Request } from './exchange.js';
import { mediaType } from './media-type.js';
import type { Target } from './target.js';
import { transmit } from './transport.js';

export class NoAnswer extends Violation {}

const maxRedirects = 5;

/** The only way out of the suite: it keeps to one origin, and reads unless it may write. */
export class Client {
  requests = 0;
  onExchange: (exchange: Exchange) => void = () => {};

  constructor(
    readonly target: Target,
    readonly options: CheckOptions,
  ) {}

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
    const reads = request.method === 'GET' || request.method === 'HEAD';
    if (!reads && !this.options.write) skip('it needs --write');
    if (!this.reaches(request.url)) skip('a link or a redirect leads to another origin');

    const exchange = await this.#exchange(request, reads);
    const location = exchange.headers.get('location');
    if (exchange.status < 300 || exchange.status >= 400 || !location) return exchange;
    // A write could be sent on to a resource that is not the suite's own.
    if (!reads) skip('a write was redirected');
    if (redirects === maxRedirects) skip('the redirects do not end');
    const url = URL.parse(location, request.url)?.href ?? '';
    return this.#follow({ ...request, url }, redirects + 1);
  }

  async #exchange(request: Request, mayRepeat: boolean): Promise<Exchange> {
    const { timeout = 30_000 } = this.options;
    const headers = { ...this.target.headers, ...request.requestHeaders };
    this.requests++;
    try {
      const { method, url, body } = request;
      return { ...request, ...(await transmit(url, { method, headers, body, timeout })) };
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      // The server may have closed an idle connection just as it was used again.
      if (code === 'ECONNRESET' && mayRepeat) return this.#exchange(request, false);
      throw new NoAnswer(request, 'an answer', message || String(code));
    }
  }
}
