import fc from 'fast-check';
import { mediaType, resourceDocument, toMany, toOne } from '../support/index.js';

export interface Request {
  method: string;
  path: string;
  body?: object;
  headers?: Record<string, string>;
}

/** Visible and hidden ids alternate. The highest is visible, so both databases generate the same. */
export const visibleIds = [1, 3, 5, 7];
export const hiddenIds = [2, 4, 6];
export const name = fc.constantFrom('a', 'b', 'c', null);

const relationships: Record<string, Record<string, [type: string, toMany?: true]>> = {
  people: { profile: ['profiles'], articles: ['articles', true], moderated: ['comments', true] },
  profiles: { person: ['people'] },
  articles: {
    author: ['people'],
    comments: ['comments', true],
    tags: ['tags', true],
    pinnedComments: ['comments', true],
    mainTags: ['tags', true],
  },
  comments: { article: ['articles'], moderator: ['people'] },
  tags: { articles: ['articles', true] },
};

const often = <T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>, weight = 5) =>
  fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });
const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 2 });

const id = often(fc.constantFrom(...visibleIds), fc.constantFrom(...hiddenIds));

function relationshipOf(type: string) {
  const all = Object.entries(relationships[type]).map(([field, [target, isMany]]) => ({
    field,
    target,
    isMany,
  }));
  const readable = all.filter(({ field }) => !field.startsWith('moderat'));
  return often(fc.constantFrom(...readable), fc.constantFrom(...all));
}

type Step = { field: string; target: string; isMany?: true };

function pathFrom(type: string, depth = 3): fc.Arbitrary<Step[]> {
  return relationshipOf(type).chain((step) =>
    depth === 1
      ? fc.constant([step])
      : maybe(pathFrom(step.target, depth - 1)).map((rest = []) => [step, ...rest]),
  );
}

const dotted = (path: Step[]) => path.map(({ field }) => field).join('.');

function filterOf(type: string) {
  const crossing = fc.tuple(pathFrom(type), id, name).chain(([path, value, text]) => {
    const at = dotted(path);
    const count = path.at(-1)!.isMany
      ? `[${at}.count][gte]=${value % 3}`
      : `[${at}.id][gt]=${value}`;
    return fc.constantFrom(
      `[${at}]=${value}`,
      `[${at}][ne]=${value}`,
      `[${at}][exists]=${text === 'a'}`,
      `[${at}.name]${text ? `=${text}` : '[null]=true'}`,
      `[not][${at}.tenant]=theirs`,
      count,
    );
  });
  return often(crossing, fc.constantFrom('[id]=1,2,3,4', '[name][ne]=a', '[salary][gt]=1'));
}

function sortOf(type: string) {
  const crossing = pathFrom(type, 2).map((path) => {
    const many = path.findIndex(({ isMany }) => isMany);
    return many < 0 ? `${dotted(path)}.name` : `${dotted(path.slice(0, many + 1))}.count`;
  });
  const key = often(crossing, fc.constantFrom('name', 'id', 'salary'), 3);
  return fc.tuple(fc.constantFrom('', '-'), key).map((parts) => `sort=${parts.join('')}`);
}

function includeOf(type: string) {
  return fc.tuple(pathFrom(type), fc.boolean()).map(([path, isPaged]) => {
    const page = isPaged && path[0].isMany ? `&page[${path[0].field}][size]=1` : '';
    return `include=${dotted(path)}${page}`;
  });
}

function queryOf(type: string, isMany: boolean, withInclude = true) {
  const pages = fc.constantFrom('page[size]=2', 'page[size]=1&page[after]=');
  return fc
    .tuple(maybe(includeOf(type)), maybe(filterOf(type)), maybe(sortOf(type)), maybe(pages))
    .map(([include, filter, sort, page]) => {
      // A cursor over positions shows their gaps, as docs/access.md says.
      const order = sort ?? (type === 'tags' && page?.includes('after') && 'sort=id');
      const listing = isMany ? [filter && `filter${filter}`, order, page] : [];
      return `?${[withInclude && include, ...listing].filter(Boolean).join('&')}`;
    });
}

function readOf(type: string): fc.Arbitrary<Request> {
  const related = fc
    .tuple(id, relationshipOf(type), fc.boolean())
    .chain(([owner, step, isLinkage]) =>
      queryOf(step.target, Boolean(step.isMany), !isLinkage).map(
        (query) => `/${owner}${isLinkage ? '/relationships' : ''}/${step.field}${query}`,
      ),
    );
  const one = fc.tuple(id, queryOf(type, false)).map(([it, query]) => `/${it}${query}`);
  return fc
    .oneof(queryOf(type, true), one, related)
    .map((rest) => ({ method: 'GET', path: `/${type}${rest}` }));
}

function linkageOf(type: string) {
  return relationshipOf(type).chain(({ field, target, isMany }) => {
    const linkage: fc.Arbitrary<object> = isMany
      ? fc.tuple(fc.array(id, { maxLength: 3 }), maybe(name)).map(([members, note]) => ({
          data: toMany(target, members).data.map((it) => ({ ...it, meta: { note } })),
        }))
      : fc.option(id).map((member) => toOne(target, member));
    return linkage.map((body) => ({ field, isMany, body }));
  });
}

function documentOf(type: string, subject?: number) {
  const attributes = often<object>(
    fc.record({ name, tenant: often(fc.constant('ours'), fc.constant('theirs')) }),
    fc.constantFrom({ salary: 1 }, { name: 'locked', tenant: 'ours' }),
  );
  return fc
    .tuple(attributes, fc.array(linkageOf(type), { maxLength: 2 }))
    .map(([values, links]) => {
      const members = Object.fromEntries(links.map(({ field, body }) => [field, body]));
      return resourceDocument(type, subject, values, members);
    });
}

function writeOf(type: string): fc.Arbitrary<Request> {
  const verb = fc.constantFrom('POST', 'PATCH', 'DELETE');
  return id.chain((subject) => {
    const own = `/${type}/${subject}`;
    const link = fc.tuple(verb, linkageOf(type)).map(([method, { field, isMany, body }]) => ({
      method: isMany ? method : 'PATCH',
      path: `${own}/relationships/${field}`,
      body,
    }));
    const other = fc.oneof(
      documentOf(type).map((body) => ({ method: 'POST', path: `/${type}`, body })),
      documentOf(type, subject).map((body) => ({ method: 'PATCH', path: own, body })),
      relationshipOf(type).chain(({ field, target }) =>
        documentOf(target).map((body) => ({ method: 'POST', path: `${own}/${field}`, body })),
      ),
      fc.constant({ method: 'DELETE', path: own }),
    );
    return fc.oneof(link, other);
  });
}

function asAtomic(writes: Request[]): Request {
  const ops = { POST: 'add', PATCH: 'update', DELETE: 'remove' };
  const operations = writes.map(({ method, path, body }) => ({
    op: ops[method],
    href: path,
    ...body,
  }));
  const headers = { 'content-type': `${mediaType}; ext="https://jsonapi.org/ext/atomic"` };
  return {
    method: 'POST',
    path: '/operations',
    body: { 'atomic:operations': operations },
    headers,
  };
}

/** The join table is a resource too, whose model declares no relations. */
const onTaggings = fc.tuple(id, id, name).map(([article, tag, note]) => {
  const [pair, path] = [`${article}_${tag}`, `/taggings/${article}_${tag}`];
  const body = resourceDocument('taggings', pair, { note });
  return {
    reads: [path, '/taggings?page[size]=5', `/taggings?filter[note]=${note}&sort=-id`].map(
      (path) => ({ method: 'GET', path }),
    ),
    writes: [
      { method: 'POST', path: '/taggings', body },
      { method: 'PATCH', path, body },
      { method: 'DELETE', path },
    ],
  };
});

const anyType = fc.constantFrom(...Object.keys(relationships));
const read = often<Request>(
  anyType.chain(readOf),
  onTaggings.chain(({ reads }) => fc.constantFrom(...reads)),
);
const write = often<Request>(
  anyType.chain(writeOf),
  onTaggings.chain(({ writes }) => fc.constantFrom(...writes)),
  3,
);

/** Reads and writes of every kind on the blog, some of which name hidden rows and fields. */
export const request = fc.oneof(
  read,
  often(write, fc.array(write, { minLength: 1, maxLength: 3 }).map(asAtomic)),
);
