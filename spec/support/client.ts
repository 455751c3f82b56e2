export const mediaType = 'application/vnd.api+json';

export interface Reply {
  status: number;
  headers: Headers;
  /** The parsed JSON, or undefined if the response is empty or of another type. */
  body: any;
  text: string;
}

/** An undefined value removes a default header. */
type RequestHeaders = Record<string, string | undefined>;

/** Sends objects as JSON:API, and strings and bytes as they are. Paths may be absolute links. */
export class Client {
  constructor(
    public url = '',
    private readonly headers: RequestHeaders = {},
  ) {}

  /** A client that sends these headers with every request. */
  with(headers: RequestHeaders) {
    return new Client(this.url, { ...this.headers, ...headers });
  }

  get(path: string, headers?: RequestHeaders) {
    return this.request('GET', path, undefined, headers);
  }

  post(path: string, body?: unknown, headers?: RequestHeaders) {
    return this.request('POST', path, body, headers);
  }

  patch(path: string, body?: unknown, headers?: RequestHeaders) {
    return this.request('PATCH', path, body, headers);
  }

  delete(path: string, body?: unknown, headers?: RequestHeaders) {
    return this.request('DELETE', path, body, headers);
  }

  /** Posts atomic operations. */
  operations(operations: unknown[], headers?: RequestHeaders, query = '') {
    const type = `${mediaType}; ext="https://jsonapi.org/ext/atomic"`;
    const document = { 'atomic:operations': operations };
    return this.post(`/operations${query}`, document, {
      accept: type,
      'content-type': type,
      ...headers,
    });
  }

  async request(method: string, path: string, body?: unknown, extra?: RequestHeaders) {
    const headers = new Headers({ accept: mediaType });
    if (body !== undefined) headers.set('content-type', mediaType);
    for (const [name, value] of Object.entries({ ...this.headers, ...extra })) {
      if (value === undefined) headers.delete(name);
      else headers.set(name, value);
    }
    const url = path.startsWith('/') ? this.url + path : path;
    const response = await fetch(url, { method, headers, body: encode(body), redirect: 'manual' });
    const text = await response.text();
    const isJson = text !== '' && response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(text) : undefined,
      text,
    } as Reply;
  }
}

/** Bytes, because `fetch` gives a string a Content-Type of its own. */
function encode(body: unknown) {
  if (body === undefined || body instanceof Uint8Array) return body;
  return Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));
}
