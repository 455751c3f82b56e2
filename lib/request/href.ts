import { failure, quote, suggest } from '../errors.js';
import type { ResourceType, Schema } from '../schema/types.js';
import { decodeSegment } from './target.js';

/** As in `articles/1/relationships/tags`. One more is enough to refuse a path. */
const MOST_SEGMENTS = 4;

/** Undefined unless `href` is a URL of the API whose root is `base`. */
export function resolveHref(href: unknown, base: string) {
  const root = new URL(`${base}/`);
  const url = typeof href === 'string' && URL.canParse(href, root.href) && new URL(href, root);
  if (!url || url.origin !== root.origin) return undefined;
  // A path may be given with the API's prefix or without it.
  const start = url.pathname.startsWith(root.pathname) ? root.pathname.length : 1;
  const [first = '', ...segments] = url.pathname
    .slice(start)
    .replace(/\/$/, '')
    .split('/', MOST_SEGMENTS + 1);
  return { first, segments, queryString: url.search.slice(1) };
}

/** The type that the first segment of a path names. */
export function typeAt(schema: Schema, segment: string): ResourceType {
  const name = decodeSegment(segment);
  return schema.paths.get(name) ?? typeNamed(schema, name);
}

export function typeNamed({ types }: Schema, name: string): ResourceType {
  const type = types.get(name);
  if (type) return type;
  throw failure(
    'route-not-found',
    `There is no type ${quote(name)}.${suggest(name, types.keys())}`,
  );
}
