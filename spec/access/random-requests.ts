import fc from 'fast-check';
import { mediaType, resourceDocument } from '../support/index.js';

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

export const kindOf = (id: number) => (id % 4 < 2 ? 'film' : 'song');

/** A target that can be of several types lists them, as in `people|assets`. */
type Relationships = Record<string, [target: string, toMany?: true]>;

const ANYTHING = 'people|articles|assets';
const attached: Relationships = { notes: ['notes', true], lists: ['lists', true] };
const ofAssets: Relationships = { ...attached, person: ['people'] };
const relationships: Record<string, Relationships> = {
  people: {
    profile: ['profiles'],
    articles: ['articles', true],
    moderated: ['comments', true],
    assets: ['assets', true],
    songs: ['songs', true],
    ...attached,
  },
  profiles: { person: ['people'] },
  articles: {
    author: ['people'],
    comments: ['comments', true],
    tags: ['tags', true],
    pinnedComments: ['comments', true],
    mainTags: ['tags', true],
    ...attached,
  },
  comments: { article: ['articles'], moderator: ['people'] },
  tags: { articles: ['articles', true] },
  assets: ofAssets,
  films: ofAssets,
  songs: ofAssets,
  notes: { on: [ANYTHING] },
  lists: { items: [ANYTHING, true] },
  [ANYTHING]: attached,
};

const often = <T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>, weight = 5) =>
  fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });
const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 2 });

const id = often(fc.constantFrom(...visibleIds), fc.constantFrom(...hiddenIds));

/** One of a target's types. An asset goes by its real one. */
const typeIn = (target: string, id: number) =>
  fc
    .constantFrom(...target.split('|'))
    .map((type) => (type === 'assets' ? `${kindOf(id)}s` : type));
const identifierIn = (target: string) =>
  id.chain((it) => typeIn(target, it).map((type) => ({ type, id: `${it}` })));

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
      ...(/assets/.test(path.at(-1)!.target)
        ? [`[${at}.type]=songs`, `[${at}.type][ne]=films`]
        : []),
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
      const order =
        sort ?? (['tags', ANYTHING].includes(type) && page?.includes('after') && 'sort=id');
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
      ? fc
          .tuple(fc.array(identifierIn(target), { maxLength: 3 }), maybe(name))
          .map(([members, note]) => ({
            data: members.map((it) => ({ ...it, meta: { note } })),
          }))
      : fc.option(identifierIn(target)).map((data) => ({ data }));
    return linkage.map((body) => ({ field, isMany, body }));
  });
}

function documentOf(target: string, subject?: number) {
  const attributes = often<object>(
    fc.record({ name, tenant: often(fc.constant('ours'), fc.constant('theirs')) }),
    fc.constantFrom({ salary: 1 }, { name: 'locked', tenant: 'ours' }),
  );
  const type = (subject ? fc.constant(subject) : id).chain((it) => typeIn(target, it));
  return fc
    .tuple(type, attributes, fc.array(linkageOf(target), { maxLength: 2 }))
    .map(([type, values, links]) => {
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

export const types = {
  'the blog': ['people', 'profiles', 'articles', 'comments', 'tags'],
  'polymorphic relationships and subtypes': ['people', 'assets', 'songs', 'notes', 'lists'],
};

function reportOf(type: string): fc.Arbitrary<Request> {
  const count = pathFrom(type, 2).map(
    (path) => `include=${dotted(path.slice(0, -1))}&withCount=${dotted(path)}`,
  );
  const by = often(
    pathFrom(type, 1).chain((path) =>
      fc.constantFrom('', '.name', '.tenant', '.type').map((it) => dotted(path) + it),
    ),
    fc.constantFrom('name', 'tenant', 'salary'),
    1,
  );
  const stats = often(
    fc.constantFrom('[name]=min,max', '[tenant]=max'),
    fc.constant('[salary]=sum'),
  );
  const summary = fc.tuple(by, stats).map(([it, asked]) => `groupBy=${it}&withStats${asked}`);
  const sheet = fc.tuple(sortOf(type), maybe(filterOf(type))).map(([sort, filter]) => ({
    method: 'GET',
    path: `/${type}?${sort}${filter ? `&filter${filter}` : ''}`,
    headers: { accept: 'text/csv' },
  }));
  const document = fc
    .tuple(fc.oneof(count, summary), maybe(filterOf(type)))
    .map(([query, filter]) => ({
      method: 'GET',
      path: `/${type}?${query}${filter ? `&filter${filter}` : ''}`,
    }));
  return often<Request>(document, sheet, 3);
}

export function anyWrite(addressed: string[]): fc.Arbitrary<Request> {
  const write = often<Request>(
    fc.constantFrom(...addressed).chain(writeOf),
    onTaggings.chain(({ writes }) => fc.constantFrom(...writes)),
    3,
  );
  return often(write, fc.array(write, { minLength: 1, maxLength: 3 }).map(asAtomic));
}

export const asDryRun = (write: Request): Request => ({
  ...write,
  path: `${write.path}?dryRun=true`,
});

/** Counts, statistics, CSV and dry runs, with some real writes between them. */
export function withReport(addressed: string[]) {
  const write = anyWrite(addressed);
  return fc.oneof(
    fc.constantFrom(...addressed).chain(reportOf),
    often(write.map(asDryRun), write, 3),
  );
}

/** Reads and writes of every kind at these types' URLs, some of which name hidden rows and fields. */
export function requestOn(addressed: string[]) {
  const anyType = fc.constantFrom(...addressed);
  const read = often<Request>(
    anyType.chain(readOf),
    onTaggings.chain(({ reads }) => fc.constantFrom(...reads)),
  );
  return fc.oneof(read, anyWrite(addressed));
}
