// client.spec.ts generates api.d.ts beside a copy of this file, then compiles and runs the copy.
import createClient from 'openapi-fetch';
import type { paths } from './api.js';

const atomic = 'application/vnd.api+json;ext="https://jsonapi.org/ext/atomic"';
const client = createClient<paths>({
  baseUrl: process.argv[2],
  headers: { 'Content-Type': 'application/vnd.api+json' },
});

const created = await client.POST('/articles', {
  body: {
    data: {
      type: 'articles',
      attributes: { title: 'Typed all the way', views: 1_000_000 },
      relationships: { author: { data: { type: 'people', id: '2' } } },
    },
  },
});
const path = { id: created.data!.data.id };

await client.POST('/articles/{id}/relationships/tags', {
  params: { path },
  body: { data: [{ type: 'tags', id: '3' }] },
});

await client.POST('/operations', {
  headers: { 'Content-Type': atomic },
  body: {
    'atomic:operations': [
      { op: 'add', data: { type: 'tags', lid: 'tag', attributes: { name: 'generated' } } },
      {
        op: 'add',
        ref: { type: 'articles', ...path, relationship: 'tags' },
        data: [{ type: 'tags', lid: 'tag' }],
      },
    ],
  },
});

const found = await client.GET('/articles', {
  params: {
    query: {
      'filter[views]': { gte: 1_000_000 },
      'filter[author]': ['1', '2'],
      'fields[articles]': ['title', 'tags'],
      filter: { 'tags.name': 'generated' },
      include: ['tags'],
      includeSort: { tags: '-id' },
      sort: ['-views', 'title'],
      page: { size: 5 },
    },
  },
});

const stale = await client.PATCH('/articles/{id}', {
  params: { path, header: { 'If-Match': '"stale"' } },
  body: { data: { type: 'articles', ...path, attributes: { title: 'Lost' } } },
});

const titles: (string | undefined)[] = found.data!.data.map(({ attributes }) => attributes?.title);
const [first] = found.data!.data[0].relationships!.tags!.data!;
const newest = found.data!.included!.find(({ id }) => id === first.id);
const tag = newest?.type === 'tags' ? newest.attributes?.name : undefined;
console.log(JSON.stringify({ ...path, titles, tag, error: stale.error?.errors[0]?.code }));

export async function mistakes() {
  // @ts-expect-error A new article needs a title.
  await client.POST('/articles', { body: { data: { type: 'articles', attributes: {} } } });
  // @ts-expect-error There is no such relationship.
  await client.GET('/articles/{id}/relationships/editor', { params: { path } });
  // @ts-expect-error A to-one cannot be added to.
  await client.POST('/articles/{id}/relationships/author', { params: { path } });
  // @ts-expect-error Numbers are not matched as text.
  await client.GET('/articles', { params: { query: { 'filter[views]': { contains: '1' } } } });
  await client.PATCH('/articles/{id}/relationships/author', {
    params: { path },
    // @ts-expect-error An author is a person.
    body: { data: { type: 'tags', id: '1' } },
  });
}
