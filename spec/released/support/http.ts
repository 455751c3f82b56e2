import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { mediaType } from '../../support/index.js';

/** A string is sent as it is, and any other body as JSON. */
export type Request = [line: string, body?: unknown, headers?: Record<string, string>];

/** Links, and so ETags, depend on the Host header. `fetch` cannot hold it still. */
export async function send(origin: string, ...[line, body, headers]: Request) {
  const [method, path] = line.split(' ');
  const payload = typeof body === 'object' ? JSON.stringify(body) : (body as string | undefined);
  const content = payload && {
    'content-type': mediaType,
    'content-length': Buffer.byteLength(payload),
  };
  const outgoing = request(origin, {
    method,
    path,
    headers: { host: 'localhost', accept: mediaType, ...content, ...headers },
  });
  const [response] = (await once(outgoing.end(payload), 'response')) as [IncomingMessage];
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}
