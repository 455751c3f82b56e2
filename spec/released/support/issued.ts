import { mediaType, resourceDocument, toMany, toOne } from '../../support/index.js';
import type { Request } from './http.js';

const ENTRIES = '/readingLists/3f2b8c1e-6a4d-4e7b-9c35-0d1a7e5f2b90/relationships/articles';

/** Pages whose `next` and `prev` links hold cursors. */
export const pages = [
  '/tags?page[size]=3&page[after]=',
  '/articles?sort=-views,published&page[size]=3&page[after]=',
  '/articles?sort=publishedAt&page[size]=3&page[after]=',
  '/articles?sort=author.name&page[size]=3&page[before]=',
  '/people/1/following?sort=name&page[size]=1&page[after]=',
];

/** Reads whose bodies stay the same when the demo gains a type, a field or a relationship. */
export const cachedReads = [
  '/articles/1?fields[articles]=title,author',
  '/tags?fields[tags]=name&page[size]=2',
  '/articles/1/relationships/tags',
];

/** For each read, a write that takes its tag and changes what the tag covers. */
export const guardedWrites: Record<string, (tag: string) => Request> = {
  '/articles/2': (tag) => [
    'PATCH /articles/2',
    resourceDocument('articles', 2, { views: 1 }),
    { 'if-match': tag },
  ],
  '/articles/3?include=tags': (tag) => [
    'PATCH /articles/3',
    resourceDocument('articles', 3, {}, { tags: toMany('tags', []) }),
    { 'if-match': tag },
  ],
  '/articles/4/relationships/author': (tag) => [
    'PATCH /articles/4/relationships/author',
    toOne('people', null),
    { 'if-match': tag },
  ],
  [ENTRIES]: (tag) => [`PATCH ${ENTRIES}`, toMany('articles', [1]), { 'if-match': tag }],
  '/people/3': (tag) => [
    'POST /operations',
    {
      'atomic:operations': [
        { op: 'update', ...resourceDocument('people', 3, { name: 'New' }), meta: { ifMatch: tag } },
      ],
    },
    { 'content-type': `${mediaType}; ext="https://jsonapi.org/ext/atomic"` },
  ],
};
