export const MEDIA_TYPE = 'application/vnd.api+json';

export interface Request {
  readonly method: string;
  readonly path: string;
  readonly body?: string;
  /** Of the body, if it is not the plain one. */
  readonly mediaType?: string;
}

export function get(path: string): Request {
  return { method: 'GET', path };
}

export function write(method: string, path: string, data: unknown): Request {
  return { method, path, body: JSON.stringify({ data }) };
}

export function atomic(operations: readonly object[]): Request {
  const body = JSON.stringify({ 'atomic:operations': operations });
  const mediaType = `${MEDIA_TYPE}; ext="https://jsonapi.org/ext/atomic"`;
  return { method: 'POST', path: '/operations', body, mediaType };
}

/** Adds one member to the relationship at `path`, and removes it again. */
export function addThenRemove(path: string, type: string, id: number): Request[] {
  return ['POST', 'DELETE'].map((method) => write(method, path, [{ type, id: String(id) }]));
}
