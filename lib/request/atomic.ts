import type { Viewer } from '../access/viewer.js';
import { ApiError, failure, quote, suggest } from '../errors.js';
import type { ResourceType } from '../schema/types.js';
import { dataOf, malformed, objectAt, parseExisting, parseTypeName } from './document.js';
import type { Operation, Reference } from './operation.js';
import { decodeSegment, findRelationship, parseTarget, type Target } from './target.js';
import { parseWrite, refusalOf, type WriteMethod, writeMethodsOf } from './writes.js';

const OPERATIONS = '/atomic:operations';
/** As in `articles/1/relationships/tags`. One more is enough to refuse a path. */
const MOST_SEGMENTS = 4;

const methods = new Map<unknown, WriteMethod>([
  ['add', 'POST'],
  ['update', 'PATCH'],
  ['remove', 'DELETE'],
]);

type Members = ReturnType<typeof objectAt>;

/** `base` is the URL of the API's root, against which an `href` is resolved. */
export function parseOperations(body: unknown, viewer: Viewer, base: string): Operation[] {
  const document = objectAt(body, '', 'A document');
  const misplaced = ['data', 'included', 'atomic:results'].find((member) => member in document);
  if (misplaced) {
    throw malformed(`/${misplaced}`, `Send "atomic:operations" here, and no "${misplaced}".`);
  }
  const list = document['atomic:operations'];
  if (!Array.isArray(list) || list.length === 0) {
    throw malformed(OPERATIONS, '"atomic:operations" must be an array of one or more operations.');
  }
  const limit = viewer.schema.limits.operations;
  if (list.length > limit) {
    const detail = `A request may have ${limit} operations. Send the rest in another.`;
    throw failure('limit-exceeded', detail, { pointer: OPERATIONS });
  }
  return list.map((item, index) => {
    try {
      return parseOperation(item, `${OPERATIONS}/${index}`, viewer, base);
    } catch (error) {
      throw withinOperation(error, index);
    }
  });
}

/** Makes sure that every problem points into the operation that had it. */
export function withinOperation(error: unknown, index: number): unknown {
  if (!(error instanceof ApiError)) return error;
  const own = `${OPERATIONS}/${index}`;
  const problems = error.problems.map((problem) => {
    const pointer = problem.source?.pointer ?? '';
    if (pointer.startsWith(OPERATIONS)) return problem;
    return { ...problem, source: { pointer: own + pointer } };
  });
  return new ApiError(problems, { cause: error });
}

function parseOperation(item: unknown, pointer: string, viewer: Viewer, base: string): Operation {
  const operation = objectAt(item, pointer, 'An operation');
  const method = methods.get(operation.op);
  if (!method) throw malformed(`${pointer}/op`, '"op" must be "add", "update" or "remove".');
  const target = targetOf(operation, method, pointer, viewer, base);
  if (!writeMethodsOf(target).includes(method)) {
    throw malformed(pointer, `"${operation.op as string}" does not apply to this target.`);
  }
  const refusal = refusalOf(viewer.schema, target, method, { pointer });
  if (refusal) throw refusal;

  const tagPointer = `${pointer}/meta/ifMatch`;
  const tags = objectAt(operation.meta ?? {}, `${pointer}/meta`, '"meta"').ifMatch;
  if (tags !== undefined && typeof tags !== 'string') {
    throw malformed(tagPointer, '"ifMatch" must be a string: the value of an ETag header.');
  }
  const precondition = { tags, source: { pointer: tagPointer } };
  return parseWrite(target, method, operation, { viewer, pointer, precondition });
}

function targetOf(
  operation: Members,
  method: WriteMethod,
  pointer: string,
  viewer: Viewer,
  base: string,
): Target<Reference> {
  if (operation.href !== undefined) {
    if (operation.ref !== undefined) throw malformed(pointer, 'Give "ref" or "href", not both.');
    return parseHref(operation.href, `${pointer}/href`, viewer, base);
  }
  if (operation.ref === undefined && method === 'DELETE') {
    throw malformed(pointer, 'A "remove" needs a "ref" or an "href".');
  }
  const hasRef = operation.ref !== undefined;
  const at = `${pointer}/${hasRef ? 'ref' : 'data'}`;
  const object = hasRef
    ? objectAt(operation.ref, at, '"ref"')
    : objectAt(dataOf(operation, pointer), at, 'Without a "ref" or an "href", the data');
  const type = typeNamed(parseTypeName(object, at), `${at}/type`, viewer);
  if (!hasRef && method === 'POST') return { kind: 'collection', type };
  const id = parseExisting(object, at);
  const name = hasRef ? object.relationship : undefined;
  if (name === undefined) return { kind: 'resource', type, id };
  if (typeof name !== 'string') throw malformed(`${at}/relationship`, 'It must be a string.');
  const relationship = pointing(`${at}/relationship`, () => findRelationship(type, name, viewer));
  return { kind: 'relationship', type, id, relationship };
}

function typeNamed(name: string, pointer: string, viewer: Viewer): ResourceType {
  const { types } = viewer.schema;
  const type = types.get(name);
  if (type) return type;
  const detail = `There is no type ${quote(name)}.${suggest(name, types.keys())}`;
  throw failure('route-not-found', detail, { pointer });
}

function parseHref(
  href: unknown,
  pointer: string,
  viewer: Viewer,
  base: string,
): Target<Reference> {
  const root = new URL(`${base}/`);
  const url = typeof href === 'string' && URL.canParse(href, root.href) && new URL(href, root);
  if (!url || url.origin !== root.origin || url.search) {
    throw malformed(pointer, `"href" must be a URL under ${root.href}, with no query.`);
  }
  // A path may be given with the API's prefix or without it.
  const start = url.pathname.startsWith(root.pathname) ? root.pathname.length : 1;
  const path = url.pathname.slice(start).replace(/\/$/, '');
  const [first = '', ...segments] = path.split('/', MOST_SEGMENTS + 1);
  return pointing(pointer, () => {
    const name = decodeSegment(first);
    const type = viewer.schema.paths.get(name) ?? typeNamed(name, pointer, viewer);
    const target = parseTarget(type, segments, viewer);
    return target.kind === 'collection' ? target : { ...target, id: { id: target.id, pointer } };
  });
}

/** Gives the errors of a URL their place in the document. */
function pointing<T>(pointer: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    throw new ApiError(error.problems.map((problem) => ({ ...problem, source: { pointer } })));
  }
}
