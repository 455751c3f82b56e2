import type { Viewer } from '../access/viewer.js';
import { ApiError, failure } from '../errors.js';
import { type ActionTarget, findAction, parseAction } from './actions.js';
import { dataOf, malformed, objectAt, parseExisting, parseTypeName } from './document.js';
import { resolveHref, typeAt, typeNamed } from './href.js';
import type { Operation, Reference } from './operation.js';
import { findRelationship, parseTarget, type Target } from './target.js';
import {
  parseWrite,
  readOnlyRefusal,
  refusalOf,
  type WriteMethod,
  writeMethodsOf,
} from './writes.js';

const OPERATIONS = '/atomic:operations';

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
  const isAction = 'action' in target;
  if (isAction ? method === 'DELETE' : !writeMethodsOf(target).includes(method)) {
    throw malformed(pointer, `"${operation.op as string}" does not apply to this target.`);
  }
  const refusal = isAction
    ? readOnlyRefusal(viewer.schema, { pointer })
    : refusalOf(viewer.schema, target, method, { pointer });
  if (refusal) throw refusal;

  const tagPointer = `${pointer}/meta/ifMatch`;
  const tags = objectAt(operation.meta ?? {}, `${pointer}/meta`, '"meta"').ifMatch;
  if (tags !== undefined && typeof tags !== 'string') {
    throw malformed(tagPointer, '"ifMatch" must be a string: the value of an ETag header.');
  }
  const precondition = { tags, source: { pointer: tagPointer } };
  if (isAction) return parseAction(target, operation, { pointer, precondition });
  return parseWrite(target, method, operation, { viewer, pointer, precondition });
}

function targetOf(
  operation: Members,
  method: WriteMethod,
  pointer: string,
  viewer: Viewer,
  base: string,
): Target<Reference> | ActionTarget {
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
  const typeName = parseTypeName(object, at);
  const type = pointing(`${at}/type`, () => typeNamed(viewer.schema, typeName));
  if (!hasRef && method === 'POST') return { kind: 'collection', type };
  const id = parseExisting(object, at);
  const name = hasRef ? object.relationship : undefined;
  if (name === undefined) return { kind: 'resource', type, id };
  if (typeof name !== 'string') throw malformed(`${at}/relationship`, 'It must be a string.');
  const relationship = pointing(`${at}/relationship`, () => findRelationship(type, name, viewer));
  return { kind: 'relationship', type, id, relationship };
}

function parseHref(
  href: unknown,
  pointer: string,
  viewer: Viewer,
  base: string,
): Target<Reference> | ActionTarget {
  const url = resolveHref(href, base);
  if (!url || url.queryString)
    throw malformed(pointer, `"href" must be a URL under ${base}/, with no query.`);
  return pointing(pointer, () => {
    const type = typeAt(viewer.schema, url.first);
    const action = findAction(type, url.segments, pointer);
    if (action) return action;
    const target = parseTarget(type, url.segments, viewer);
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
