import { LRUCache } from 'lru-cache';
import type { Viewer } from '../../access/viewer.js';
import { remember } from '../../collections.js';
import type { Target } from '../target.js';
import { parseQuery, type Primary, primaryOf } from './index.js';
import { badParameter } from './parameters.js';
import type { Query } from './types.js';

const queriesByPrimary = () => new Map<object | undefined, LRUCache<string, Query>>();

function newCache() {
  return new LRUCache<string, Query>({
    max: 100,
    maxSize: 20_000,
    sizeCalculation: (_, key) => key.length,
  });
}

/** Like `parseQuery`, but only once for a query that clients repeat. */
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
  return remember(queries, `${Number(isMany)}${Number(wantsCursors)}${queryString}`, parse);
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
