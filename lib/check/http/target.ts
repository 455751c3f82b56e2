import { validateHeaderName, validateHeaderValue } from 'node:http';
import { unescape } from 'node:querystring';
import { CheckError } from '../types.js';

/** The API under test, and the headers that let the suite in. */
export interface Target {
  readonly root: URL;
  readonly headers: Readonly<Record<string, string>>;
}

export function parseTarget(url: string, given: Record<string, string> = {}): Target {
  const root = URL.parse(url);
  if (root?.protocol !== 'http:' && root?.protocol !== 'https:') {
    throw new CheckError('The URL must be a whole one, such as http://localhost:3000/api.');
  }
  const headers = { ...given };
  if (root.username || root.password) {
    const login = Buffer.from(unescape(`${root.username}:${root.password}`));
    headers.Authorization = `Basic ${login.toString('base64')}`;
    root.username = root.password = '';
  }
  for (const [name, value] of Object.entries(headers)) refuseBadHeader(name, value);
  return { root: withoutQuery(root), headers };
}

function refuseBadHeader(name: string, value: string): void {
  try {
    validateHeaderName(name);
  } catch {
    // What was meant as a value may have ended up in the name, so it is not repeated.
    throw new CheckError('The name of a header has a character that HTTP does not allow.');
  }
  try {
    validateHeaderValue(name, value);
  } catch {
    throw new CheckError(`The value of ${name} has a character that HTTP does not allow.`);
  }
  if (/^(accept|content-type)$/i.test(name)) {
    throw new CheckError(`The checks set ${name} themselves: leave it out.`);
  }
}

/** `/articles` and `/api/articles` are the same place when the root is `/api`. */
export function resolvePath(root: URL, path: string): string {
  const prefix = root.pathname.replace(/\/?$/, '/');
  const relative = path.startsWith(prefix) ? path : path.replace(/^\/(?!\/)/, '');
  const url = URL.parse(relative, root.origin + prefix);
  if (url?.origin !== root.origin) throw new CheckError(`${path} is not on ${root.origin}.`);
  return withoutQuery(url).href;
}

function withoutQuery(url: URL): URL {
  if (url.search) {
    throw new CheckError(`Give ${url.pathname} without a query string, and any key as a header.`);
  }
  url.hash = '';
  return url;
}
