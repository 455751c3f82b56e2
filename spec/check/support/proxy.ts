import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { transmit } from '../../../lib/check/http/transport.js';

export interface Request {
  method: string;
  path: string;
  /** As it was spelt, with its question mark. */
  search: string;
  headers: Record<string, string>;
  body?: any;
}

export interface Response {
  status: number;
  headers: Record<string, string>;
  body?: any;
}

export type Forward = (changes?: Partial<Request>) => Promise<Response>;

/** Stands between the suite and the server. To throw is to drop the connection. */
export type Behaviour = (request: Request, forward: Forward) => Response | Promise<Response>;

export async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => {
      server.close();
      server.closeAllConnections();
    },
  };
}

const passedOn = /^(accept|content-type|authorization|location|vary|allow)$/;
const pick = (headers: Iterable<[string, any]>) =>
  Object.fromEntries([...headers].filter(([name]) => passedOn.test(name)));

/** A proxy of `upstream` for the enclosing `describe`, transparent at the start of each test. */
export function useProxy(upstream: { url: string }) {
  const transparent: Behaviour = (_, forward) => forward();
  const proxy = { url: '', behaviour: transparent, requests: [] as Request[] };
  let close: () => void;

  async function send({ method, path, search, headers, body }: Request): Promise<Response> {
    const response = await transmit(upstream.url + path + search, {
      method,
      headers,
      body,
      timeout: 30_000,
    });
    const relink = (json: string) => JSON.parse(json.replaceAll(upstream.url, proxy.url));
    return {
      status: response.status,
      headers: relink(JSON.stringify(pick(response.headers))),
      body: response.text ? relink(response.text) : undefined,
    };
  }

  before('start the proxy', async () => {
    ({ url: proxy.url, close } = await listen(async (incoming, outgoing) => {
      const { pathname: path, search } = new URL(incoming.url!, proxy.url);
      const content = await text(incoming);
      const headers = pick(Object.entries(incoming.headers));
      const body = content ? JSON.parse(content) : undefined;
      const request = { method: incoming.method!, path, search, headers, body };
      proxy.requests.push(structuredClone(request));
      try {
        const response = await proxy.behaviour(request, (changes) =>
          send({ ...request, ...changes }),
        );
        const isText = typeof response.body === 'string';
        outgoing.writeHead(response.status, response.headers);
        outgoing.end(isText ? response.body : JSON.stringify(response.body));
      } catch {
        outgoing.destroy();
      }
    }));
  });
  beforeEach(() => Object.assign(proxy, { behaviour: transparent, requests: [] }));
  // Mocha runs this in a suite that was skipped before the proxy started, too.
  after('stop the proxy', () => close?.());
  return proxy;
}
