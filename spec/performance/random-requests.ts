import fc from 'fast-check';
import { resourceDocument, toMany, toOne } from '../support/index.js';

// Requests to the demo. Most are valid; some name a missing resource or break a constraint.

export type RandomRequest = [method: string, path: string, body?: object];

const orNull = (value: fc.Arbitrary<unknown>) => fc.option(value, { freq: 5 });
const text = fc.oneof(
  fc.string({ unit: 'grapheme', minLength: 1, maxLength: 8 }),
  fc.constantFrom('', '007', 'null', '{"a":1}', `it's ? "so" \\`, '1e3'),
);
const instant = fc.date({ min: new Date('1980'), max: new Date('2037'), noInvalidDate: true });
const settings = fc.constantFrom(
  {},
  [],
  { a: [1, null, { b: 'c' }] },
  ['x'],
  '12',
  'text',
  1.5,
  true,
);

const types = {
  people: {
    attributes: { name: text, email: orNull(text) },
    toOne: { profile: 'profiles' },
    toMany: {
      articles: 'articles',
      following: 'people',
      followers: 'people',
      comments: 'comments',
    },
  },
  profiles: {
    attributes: {
      bio: orNull(text),
      birthday: orNull(instant.map((it) => it.toISOString().slice(0, 10))),
      settings: orNull(settings),
    },
    toOne: { person: 'people' },
    toMany: {},
  },
  articles: {
    attributes: {
      title: text,
      published: fc.boolean(),
      views: fc.integer({ min: -1, max: 2 ** 31 - 1 }),
      publishedAt: orNull(instant.map((it) => it.toISOString())),
    },
    toOne: { author: 'people' },
    toMany: { comments: 'comments', tags: 'tags' },
  },
  comments: {
    attributes: { body: text },
    toOne: { article: 'articles', author: 'people', parent: 'comments' },
    toMany: { replies: 'comments' },
  },
  tags: { attributes: { name: text }, toOne: {}, toMany: { articles: 'articles' } },
};

const comparable = {
  people: 'name',
  profiles: 'bio',
  articles: 'title',
  comments: 'body',
  tags: 'name',
};
const id = fc.integer({ min: 1, max: 13 });
const relationshipsOf = (type: string) => ({ ...types[type].toOne, ...types[type].toMany });

/** Some of these query parameters. */
function query(parameters: Record<string, fc.Arbitrary<unknown>>) {
  return fc
    .record(parameters, { requiredKeys: [] })
    .map((it: any) => `?${new URLSearchParams(it)}`);
}

function shapeOf(type: string) {
  const related = Object.entries<string>(relationshipsOf(type));
  const paths = related.flatMap(([name, target]) => [
    name,
    ...Object.keys(relationshipsOf(target)).map((next) => `${name}.${next}`),
  ]);
  const fields = Object.keys({ ...types[type].attributes, ...relationshipsOf(type) });
  return {
    include: fc.subarray(paths, { maxLength: 2 }),
    [`fields[${type}]`]: fc.subarray(fields),
  };
}

function selectionOf(type: string) {
  const sortable = Object.keys(types[type].attributes).filter((name) => name !== 'settings');
  return {
    sort: fc.constantFrom(...sortable.flatMap((name) => [name, `-${name}`])),
    [`filter[${comparable[type]}][gte]`]: fc.constantFrom('A', 'M', 'c'),
    'page[size]': fc.integer({ min: 1, max: 8 }),
  };
}

function listOf(type: string) {
  const position = [
    { 'page[number]': fc.integer({ min: 1, max: 3 }) },
    { 'page[after]': fc.constant('') },
  ];
  return fc.oneof(
    ...position.map((it: any) => query({ ...shapeOf(type), ...selectionOf(type), ...it })),
  );
}

function readsOf(type: string) {
  const get = (path: string, search: fc.Arbitrary<string> = fc.constant('')) =>
    fc
      .tuple(id, search)
      .map(([it, tail]): RandomRequest => ['GET', path.replace(':id', `${it}`) + tail]);
  return [
    get(`/${type}`, listOf(type)),
    get(`/${type}/:id`, query(shapeOf(type))),
    ...Object.entries<string>(relationshipsOf(type)).map(([name, target]) =>
      fc.oneof(
        get(
          `/${type}/:id/${name}`,
          name in types[type].toMany ? listOf(target) : query(shapeOf(target)),
        ),
        get(`/${type}/:id/relationships/${name}`, query({ include: fc.constant(name) })),
      ),
    ),
  ];
}

function writesOf(type: string) {
  const linkage = Object.fromEntries(
    Object.entries<string>(relationshipsOf(type)).map(
      ([name, target]): [string, fc.Arbitrary<object>] => [
        name,
        name in types[type].toMany
          ? fc.uniqueArray(id, { maxLength: 3 }).map((ids) => toMany(target, ids))
          : fc.option(id).map((it) => toOne(target, it)),
      ],
    ),
  );
  const some = (fields, requiredKeys: string[] = []) => fc.record<any>(fields, { requiredKeys });
  const { attributes } = types[type];
  const request = (...parts) => fc.tuple(...parts) as unknown as fc.Arbitrary<RandomRequest>;
  const create = fc
    .tuple(fc.record(attributes), some(linkage, type === 'comments' ? ['article'] : []))
    .map((fields): RandomRequest => [
      'POST',
      `/${type}`,
      resourceDocument(type, undefined, ...fields),
    ]);
  const update = fc
    .tuple(id, some(attributes), fc.option(some(linkage), { nil: undefined, freq: 2 }))
    .map(([it, ...fields]): RandomRequest => [
      'PATCH',
      `/${type}/${it}`,
      resourceDocument(type, it, ...fields),
    ]);
  const relink = Object.entries(linkage).map(([name, body]) =>
    request(
      fc.constantFrom('PATCH', ...(name in types[type].toMany ? ['POST', 'DELETE'] : [])),
      id.map((it) => `/${type}/${it}/relationships/${name}`),
      body,
    ),
  );
  const remove = request(
    fc.constant('DELETE'),
    id.map((it) => `/${type}/${it}`),
  );
  return [create, create, update, update, update, fc.oneof(...relink), fc.oneof(...relink), remove];
}

export const randomRead = fc.oneof(...Object.keys(types).flatMap(readsOf));
export const randomWrite = fc.oneof(...Object.keys(types).flatMap(writesOf));

const few = fc.integer({ min: 1, max: 4 });

/** A create that links through its own keys, or a change of one member of a many-to-many. */
export const smallWrite = fc.oneof(
  fc
    .tuple(text, id, id)
    .map(([body, article, author]): RandomRequest => [
      'POST',
      '/comments',
      resourceDocument(
        'comments',
        undefined,
        { body },
        { article: toOne('articles', article), author: toOne('people', author) },
      ),
    ]),
  fc
    .record(types.tags.attributes)
    .map((it): RandomRequest => ['POST', '/tags', resourceDocument('tags', undefined, it)]),
  fc
    .tuple(fc.constantFrom('POST', 'DELETE'), fc.constantFrom('following', 'followers'), few, few)
    .map(([method, name, owner, member]): RandomRequest => [
      method,
      `/people/${owner}/relationships/${name}`,
      toMany('people', [member]),
    ]),
);
