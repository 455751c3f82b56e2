import { signal } from '@preact/signals';
import { type Query, withQuery } from './api/paths.js';

/** A view's URL is the API's path for the same thing, after a `#`. */
export const route = signal(current());
addEventListener('hashchange', () => (route.value = current()));

/** The last segment of a form for a new resource. An id's plus sign would be encoded. */
export const NEW = '+new';

function current() {
  const [path = '', ...query] = location.hash.slice(1).split('?');
  return { path: path || '/', query: new URLSearchParams(query.join('?')) };
}

export function go(path: string, { replace = false } = {}): void {
  if (replace) location.replace(`#${path}`);
  else location.hash = path;
  route.value = current();
}

/** This view with other parameters, from its first page. An empty value removes one. */
export function changed(changes: Record<string, string | number>): string {
  const { path, query } = route.value;
  const kept = [...query].filter(([name]) => name !== 'page' && !(name in changes));
  const added: Query = Object.entries(changes).filter(([, value]) => value !== '');
  return withQuery(path, [...kept, ...added]);
}
