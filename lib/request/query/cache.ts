import { LRUCache } from 'lru-cache';
import type { Viewer } from '../../access/viewer.js';
import { remember } from '../../collections.js';
import type { Target } from '../target.js';
import { parseQuery, type Primary, primaryOf } from './index.js';
import { badParameter } from './parameters.js';
import type { Query } from './types.js';

const queriesByPrimary = () => new Map<object | undefined, LRUCache<string, Query | typeof SEEN>>();

/** Most queries that come once never come again, and to keep them would fill V8's old heap. */
const SEEN = 'seen';

function newCache() {
  return new LRUCache<string, Query | typeof SEEN>({
    max: 100,
    maxSize: 20_000,
    sizeCalculation: (_, key) => key.length,
  });
}

/** Like `parseQuery`, but not again for a query that clients repeat. */
export function queryOf(
  queryString: string,
  primary: Primary,
  viewer: Viewer,
  wantsCursors = false,
): Query {
  const parse = () => parseQuery(queryString, primary, viewer, wantsCursors);
  // Field rules make a query's meaning depend on who asks.
  if (viewer.hasFieldRules) return parse();
  const { type, isMany, linkageOf } = primary;
  const queries = remember(viewer.schema.memo.of(queriesByPrimary), linkageOf ?? type, newCache);
  const key = `${Number(isMany)}${Number(wantsCursors)}${queryString}`;
  const known = queries.get(key);
  if (known && known !== SEEN) return known;
  const query = parse();
  queries.set(key, known ? query : SEEN);
  return query;
}

/** The query of a GET. */
export function readQueryOf(
  queryString: string,
  target: Target,
  viewer: Viewer,
  wantsCursors = false,
): Query {
  const query = queryOf(queryString, primaryOf(target), viewer, wantsCursors);
  if (!query.isDryRun) return query;
  throw badParameter({ name: 'dryRun' }, 'This request changes nothing anyway. Leave it out.');
}
