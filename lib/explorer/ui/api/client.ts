import { signal } from '@preact/signals';

export interface Identifier {
  type: string;
  id: string;
  meta?: Record<string, unknown>;
}

export interface Resource extends Identifier {
  attributes?: Record<string, unknown>;
  relationships?: Record<string, ApiDocument<Linkage | undefined>>;
}

export type Linkage = Identifier | Identifier[] | null;

export interface ApiDocument<Data> {
  data: Data;
  included?: Resource[];
  meta?: { total?: number; groups?: Group[]; groupsTruncated?: boolean };
  links?: { next?: string | null };
}

export interface Group {
  by: Record<string, unknown>;
  count: number;
  /** By attribute and function. A sum that a number cannot hold is a string. */
  stats?: Record<string, Record<string, number | string | null>>;
}

export interface Problem {
  title?: string;
  detail?: string;
  source?: { pointer?: string };
  meta?: { attribute?: string };
}

export interface Exchange {
  id: number;
  method: string;
  url: string;
  headers: Record<string, string>;
  body: string | undefined;
  /** It only supports what the user asked for. */
  background: boolean;
  milliseconds: number;
  /** The status is 0 if no answer came. */
  response: { status: number; headers: Record<string, string>; body: string };
}

export class RequestError extends Error {
  constructor(
    readonly status: number,
    readonly problems: Problem[],
  ) {
    super(problems[0]?.detail);
  }
}

export const MEDIA_TYPE = 'application/vnd.api+json';
export const CSV = 'text/csv';
export const EVENT_STREAM = 'text/event-stream';
const EXCHANGES_KEPT = 100;

/** Every URL is built from this, never from links, so the token goes nowhere else. */
export const root = new URL('..', location.href).href.slice(0, -1);

const tokenKey = `linkage-token ${root}`;
export const token = signal(sessionStorage.getItem(tokenKey) ?? '');
token.subscribe((value) => sessionStorage.setItem(tokenKey, value));

export const authorization = (): Record<string, string> =>
  token.peek() ? { Authorization: `Bearer ${token.peek()}` } : {};

/** Newest first. */
export const exchanges = signal<Exchange[]>([]);

/** Goes up when what is on screen may be out of date. */
export const revision = signal(0);

/** How many requests are on their way. */
export const pending = signal(0);

let lastId = 0;

/** A write that has yet to be sent. */
export interface Write extends Pick<RequestOptions, 'body' | 'ifMatch'> {
  method: string;
  path: string;
}

interface RequestOptions {
  body?: unknown;
  ifMatch?: string;
  background?: boolean;
  abort?: AbortSignal;
}

export async function request<Body>(method: string, path: string, options: RequestOptions = {}) {
  const accept = path.endsWith('/openapi.json') ? 'application/json' : MEDIA_TYPE;
  return replyOf<Body>(await exchange(method, path, accept, options));
}

/** Resolves only to a whole file. A link could send neither a token nor `Accept`. */
export async function requestCsv(path: string): Promise<Blob> {
  const response = await exchange('GET', path, CSV, {});
  if (response.file) return response.file;
  throw errorOf(response);
}

async function exchange(method: string, path: string, accept: string, options: RequestOptions) {
  const { ifMatch, background = false, abort } = options;
  const url = root + path;
  const body = options.body === undefined ? undefined : JSON.stringify(options.body);
  const headers = {
    Accept: accept,
    ...(body && { 'Content-Type': MEDIA_TYPE }),
    ...(ifMatch && { 'If-Match': ifMatch }),
    ...authorization(),
  };
  const started = performance.now();
  pending.value++;
  const { file, ...response } = await send(url, { method, headers, body, signal: abort });
  pending.value--;
  abort?.throwIfAborted();
  const milliseconds = performance.now() - started;
  const latest = { id: ++lastId, method, url, headers, body, background, milliseconds, response };
  exchanges.value = [latest, ...exchanges.peek().slice(0, EXCHANGES_KEPT - 1)];
  return { ...response, file };
}

/** A GET that the user did not ask for, and is not shown. Undefined if `etag` is still current. */
export async function refresh<Body>(path: string, etag: string | undefined, abort: AbortSignal) {
  const headers = {
    Accept: MEDIA_TYPE,
    ...(etag && { 'If-None-Match': etag }),
    ...authorization(),
  };
  const response = await send(root + path, { headers, signal: abort });
  return response.status === 304 ? undefined : replyOf<Body>(response);
}

function replyOf<Body>(response: Exchange['response']) {
  const { status } = response;
  const parsed = parse(response.body);
  if (status === 204 || (status >= 200 && status < 300 && parsed)) {
    return { body: parsed as Body, etag: response.headers.etag };
  }
  throw errorOf(response);
}

function errorOf({ status, body }: Exchange['response']): RequestError {
  const detail = status
    ? `The server answered ${status}.`
    : 'The server could not be reached, or its answer broke off.';
  return new RequestError(status, parse(body)?.errors ?? [{ detail }]);
}

async function send(
  url: string,
  init: RequestInit,
): Promise<Exchange['response'] & { file?: Blob }> {
  try {
    const response = await fetch(url, { ...init, cache: 'no-store' });
    const headers = Object.fromEntries(response.headers);
    const { status, ok } = response;
    return ok && headers['content-type']?.startsWith(CSV)
      ? { status, headers, body: '', file: await response.blob() }
      : { status, headers, body: await response.text() };
  } catch {
    return { status: 0, headers: {}, body: '' };
  }
}

/** A proxy or the application's own middleware may answer with anything. */
function parse(text: string): { errors?: Problem[] } | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function membersOf(linkage: Linkage | undefined): Identifier[] {
  return [linkage ?? []].flat();
}

/** Ids alone may collide, where there are several types. */
export function keyOf({ type, id }: Identifier): string {
  return `${type}/${id}`;
}

/** The included resource, or only its identifier if it did not come. */
export function resolve(document: ApiDocument<unknown>, { type, id }: Identifier): Resource {
  const primary = membersOf(document.data as Linkage) as Resource[];
  const isIt = (each: Resource) => each.type === type && each.id === id;
  return document.included?.find(isIt) ?? primary.find(isIt) ?? { type, id };
}
