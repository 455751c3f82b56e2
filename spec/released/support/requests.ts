import { mediaType, resourceDocument, toMany, toOne } from '../../support/index.js';
import type { Request } from './http.js';

const LIST = '/readingLists/3f2b8c1e-6a4d-4e7b-9c35-0d1a7e5f2b90';
const NEW_LIST = '0f0e0d0c-0b0a-4908-8706-050403020100';
const TITLES = 'fields[articles]=title';
const atomic = { 'content-type': `${mediaType}; ext="https://jsonapi.org/ext/atomic"` };

const operations = (...list: object[]): Request => [
  'POST /operations',
  { 'atomic:operations': list },
  atomic,
];

/** In the order in which they are sent. Later ones see what earlier ones wrote. */
export const requests: Record<string, Request> = {
  'the root': ['GET /'],
  'the health check': ['GET /_health'],
  'the OpenAPI description': ['HEAD /openapi.json', undefined, { accept: '*/*' }],
  'an article': ['GET /articles/1'],
  'a comment': ['GET /comments/2'],
  'a person': ['GET /people/3'],
  'a profile': ['GET /profiles/1'],
  'a reading list': [`GET ${LIST}`],
  'a tag': ['GET /tags/1'],
  'a HEAD': ['HEAD /articles/1'],
  'an OPTIONS': ['OPTIONS /articles/1/relationships/tags'],
  'a dasherized path': ['GET /reading-lists?page[size]=1&fields[readingLists]=name'],
  'a default page': ['GET /comments?fields[comments]='],
  'a numbered page': [`GET /articles?sort=-views&page[number]=2&page[size]=2&${TITLES}`],
  'an offset page': [`GET /articles?page[offset]=3&page[limit]=2&page[total]=false&${TITLES}`],
  'a cursor page': [`GET /articles?sort=-publishedAt&page[after]=&page[size]=2&${TITLES}`],
  'filters on values': [`GET /articles?filter[views][gte]=900&filter[published]=true&${TITLES}`],
  'a filter on a path': [`GET /articles?filter[tags.name]=baking&${TITLES}`],
  'a named filter': [`GET /articles?filter[search]=SOURDOUGH&${TITLES}`],
  includes: [
    'GET /articles/1?include=tags,comments.author&page[comments][size]=2&fields[articles]=tags,comments&fields[comments]=author&fields[people]=name&fields[tags]=name',
  ],
  'a related resource': ['GET /articles/1/author?fields[people]=name'],
  'a related collection': ['GET /people/1/following?fields[people]=name'],
  'to-one linkage': ['GET /articles/1/relationships/author'],
  'empty to-one linkage': ['GET /comments/1/relationships/parent'],
  'to-many linkage': ['GET /articles/1/relationships/tags'],
  'ordered linkage with join attributes': [`GET ${LIST}/relationships/articles`],

  'a create': [
    'POST /articles',
    resourceDocument(
      'articles',
      undefined,
      { title: 'New' },
      { author: toOne('people', 2), tags: toMany('tags', [1, 2]) },
    ),
  ],
  "a create with the client's id": [
    'POST /readingLists?fields[readingLists]=name',
    resourceDocument('readingLists', NEW_LIST, { name: 'Mine' }),
  ],
  'an update': [
    'PATCH /articles/2?include=tags&fields[articles]=publishedAt,author,tags&fields[tags]=name',
    resourceDocument(
      'articles',
      2,
      { publishedAt: '2025-03-01T12:00:00+02:00' },
      { author: toOne('people', null), tags: toMany('tags', [3]) },
    ),
  ],
  'adding members': ['POST /tags/3/relationships/articles', toMany('articles', [1, 2])],
  'removing members': ['DELETE /tags/3/relationships/articles', toMany('articles', [3])],
  'the members after both': ['GET /tags/3/relationships/articles'],
  'replacing members': [
    `PATCH ${LIST}/relationships/articles`,
    {
      data: [
        { type: 'articles', id: '3', meta: { note: 'First' } },
        { type: 'articles', id: '5' },
      ],
    },
  ],
  'the replaced members': [`GET ${LIST}/relationships/articles`],
  'replacing a to-one': ['PATCH /articles/3/relationships/author', toOne('people', 1)],
  'its other side': ['GET /people/1/relationships/articles'],
  'atomic operations': operations(
    { op: 'add', data: { type: 'tags', lid: 'new', attributes: { name: 'new' } } },
    {
      op: 'add',
      ref: { type: 'articles', id: '4', relationship: 'tags' },
      data: [{ type: 'tags', lid: 'new' }],
    },
    { op: 'remove', ref: { type: 'readingLists', id: NEW_LIST } },
  ),

  'an unknown route': ['GET /nothing/1/at/all/here'],
  'an unknown method': ['PUT /articles/1'],
  'an unknown parameter': ['GET /articles?colour=red'],
  'a misspelt include': ['GET /articles?include=autor'],
  'a page too large': ['GET /articles?page[size]=1001'],
  'a damaged cursor': ['GET /articles?page[after]=damaged'],
  'an unacceptable type': ['GET /articles', undefined, { accept: `${mediaType}; charset=utf-8` }],
  'an unsupported type': ['POST /tags', '{}', { 'content-type': 'text/plain' }],
  'broken JSON': ['POST /tags', '{'],
  'no primary data': ['POST /tags', {}],
  'another type': ['POST /tags', resourceDocument('people')],
  'another id': ['PATCH /tags/1', resourceDocument('tags', 2)],
  'an id that the database should choose': [
    'POST /tags',
    resourceDocument('tags', 99, { name: 'x' }),
  ],
  'bad fields': [
    'POST /articles',
    resourceDocument('articles', undefined, { views: 'many', titel: 'x' }),
  ],
  'a missing field': ['POST /tags', resourceDocument('tags')],
  'a broken check constraint': [
    'PATCH /articles/1',
    resourceDocument('articles', 1, { views: -1 }),
  ],
  'a taken value': ['PATCH /tags/1', resourceDocument('tags', 1, { name: 'baking' })],
  'a missing member': ['POST /articles/1/relationships/tags', toMany('tags', [999])],
  'adding to a to-one': ['POST /articles/1/relationships/author', toOne('people', 1)],
  'clearing a required link': ['PATCH /comments/1/relationships/article', toOne('articles', null)],
  'a loop': ['PATCH /comments/1/relationships/parent', toOne('comments', 3)],
  'a stale tag': ['DELETE /tags/1', undefined, { 'if-match': '"stale"' }],
  'a delete with dependents': ['DELETE /people/1'],
  'an unknown local id': operations({ op: 'remove', ref: { type: 'tags', lid: 'unknown' } }),
  'a failed second operation': operations(
    { op: 'remove', ref: { type: 'tags', id: '1' } },
    { op: 'remove', ref: { type: 'tags', id: '999' } },
  ),
  'what the first would have removed': ['GET /tags/1?fields[tags]=name'],

  'a delete': ['DELETE /articles/1'],
  'what it owned': ['GET /comments/1'],
};
