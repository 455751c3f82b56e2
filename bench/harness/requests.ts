export const MEDIA_TYPE = 'application/vnd.api+json';

export interface Request {
  readonly method: string;
  readonly path: string;
  readonly body?: string;
}

export function get(path: string): Request {
  return { method: 'GET', path };
}

export function write(method: string, path: string, data: unknown): Request {
  return { method, path, body: JSON.stringify({ data }) };
}

/** Adds one member to the relationship at `path`, and removes it again. */
export function addThenRemove(path: string, type: string, id: number): Request[] {
  return ['POST', 'DELETE'].map((method) => write(method, path, [{ type, id: String(id) }]));
}
