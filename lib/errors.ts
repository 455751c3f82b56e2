import { inspect } from 'node:util';
import { distance } from 'fastest-levenshtein';
import type { Context } from 'koa';

/** Every error that Linkage sends. Codes never change. */
export const catalogue = {
  'invalid-url': [400, 'Invalid URL'],
  'invalid-header': [400, 'Invalid header'],
  'invalid-encoding': [400, 'Invalid text encoding'],
  'invalid-json': [400, 'Invalid JSON'],
  'invalid-document': [400, 'Invalid document'],
  'invalid-lid': [400, 'Invalid local id'],
  'unknown-parameter': [400, 'Unknown query parameter'],
  'invalid-parameter': [400, 'Invalid query parameter'],
  'invalid-cursor': [400, 'Invalid cursor'],
  'page-too-large': [400, 'Page too large'],
  'limit-exceeded': [400, 'Limit exceeded'],
  'response-too-large': [400, 'Response too large'],
  forbidden: [403, 'Forbidden'],
  'read-only': [403, 'Read-only API'],
  'write-not-allowed': [403, 'Write not allowed'],
  'field-not-writable': [403, 'Field not writable'],
  'out-of-scope': [403, 'Result out of scope'],
  'client-id-not-allowed': [403, 'Client-generated id not allowed'],
  'to-one-relationship': [403, 'Not a to-many relationship'],
  'link-required': [403, 'Link cannot be removed'],
  'linkage-delta': [403, 'Partial linkage not supported'],
  'route-not-found': [404, 'No such route'],
  'resource-not-found': [404, 'Resource not found'],
  'related-not-found': [404, 'Related resource not found'],
  'method-not-allowed': [405, 'Method not allowed'],
  'not-acceptable': [406, 'Not acceptable'],
  'type-mismatch': [409, 'Type mismatch'],
  'id-mismatch': [409, 'Id mismatch'],
  'id-taken': [409, 'Id already taken'],
  'not-unique': [409, 'Value already taken'],
  'already-linked': [409, 'Linked elsewhere'],
  'key-conflict': [409, 'Key conflict'],
  'outside-relationship': [409, 'Outside the relationship'],
  cycle: [409, 'Link would close a loop'],
  'has-dependents': [409, 'Resource has dependents'],
  'constraint-violation': [409, 'Constraint violation'],
  'write-skipped': [409, 'Write skipped by the database'],
  'repeated-link': [409, 'Link stored more than once'],
  'precondition-failed': [412, 'Precondition failed'],
  'body-too-large': [413, 'Request body too large'],
  'unsupported-media-type': [415, 'Unsupported media type'],
  'unknown-field': [422, 'Unknown field'],
  'invalid-value': [422, 'Invalid value'],
  required: [422, 'Required field'],
  'precondition-required': [428, 'Precondition required'],
  'internal-error': [500, 'Internal error'],
  unavailable: [503, 'Database unavailable'],
  'too-many-streams': [503, 'Too many live queries'],
} as const satisfies Record<string, readonly [status: number, title: string]>;

export type ErrorCode = keyof typeof catalogue;

export interface ErrorSource {
  pointer?: string;
  parameter?: string;
  header?: string;
}

export interface Problem {
  status: number;
  code: string;
  title?: string;
  detail: string;
  source?: ErrorSource;
  links?: { about?: string; type?: string };
  meta?: Record<string, unknown>;
}

/** An error that is meant for the client. It holds one problem, or several found at once. */
export class ApiError extends Error {
  override readonly name = 'ApiError';
  readonly problems: readonly Problem[];
  readonly status: number;

  constructor(problems: Problem | readonly Problem[], options?: ErrorOptions) {
    const list = [problems].flat();
    super(list[0]?.detail, options);
    this.problems = list;
    const statuses = [...new Set(list.map(({ status }) => status))];
    const mostGeneral = statuses.some((status) => status >= 500) ? 500 : 400;
    this.status = statuses.length === 1 ? statuses[0]! : mostGeneral;
  }
}

export function problem(code: ErrorCode, detail: string, source?: ErrorSource): Problem {
  const [status, title] = catalogue[code];
  return { status, code, title, detail, source };
}

export function failure(code: ErrorCode, detail: string, source?: ErrorSource): ApiError {
  return new ApiError(problem(code, detail, source));
}

/** A problem with one field, in the shape from which clients attach it to a form. */
export function fieldProblem(code: ErrorCode, name: string, message: string, pointer: string) {
  const detail = `${quote(name)} ${message}${/[.?]$/.test(message) ? '' : '.'}`;
  return { ...problem(code, detail, { pointer }), meta: { attribute: name, message } };
}

export function throwAll(problems: readonly Problem[]): void {
  if (problems.length > 0) throw new ApiError(problems);
}

/** How many problems an error document holds. */
export const LISTED_PROBLEMS = 100;

/** How many unworded problems follow this one. As a member, it survives the copying of problems. */
const FOLLOWERS = Symbol('followers');

type Counting = Problem & { [FOLLOWERS]?: number };

/** For what a request can have any number of. Those that no response would show are only counted. */
export function addProblem(problems: Counting[], word: () => Problem): void {
  const last = problems.length > LISTED_PROBLEMS ? problems.at(-1) : undefined;
  if (last) last[FOLLOWERS] = (last[FOLLOWERS] ?? 0) + 1;
  else problems.push(word());
}

export function countProblems(problems: readonly Counting[]): number {
  return problems.reduce((count, it) => count + 1 + (it[FOLLOWERS] ?? 0), 0);
}

const LONGEST_POINTED_NAME = 1000;

/** A name of absurd length is not sent back, so its parent is pointed at. */
export function pointerTo(parent: string, member: string | number): string {
  if (String(member).length > LONGEST_POINTED_NAME) return parent;
  return `${parent}/${String(member).replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

const LONGEST_ECHO = 80;

/** Client text for use in a message. */
export function quote(text: string): string {
  return `"${text.length > LONGEST_ECHO ? `${text.slice(0, LONGEST_ECHO)}…` : text}"`;
}

/** A sentence that offers the nearest of `names`, with a space before it, or nothing. */
export function suggest(misspelt: string, names: Iterable<string>): string {
  if (misspelt.length > LONGEST_ECHO) return '';
  const fold = (name: string) => name.toLowerCase().replace(/[-_ ]/g, '');
  let nearest = '';
  let shortest = Math.max(2, Math.floor(misspelt.length / 3)) + 1;
  for (const name of names) {
    const edits = distance(fold(misspelt), fold(name));
    if (edits < shortest && edits < name.length) [nearest, shortest] = [name, edits];
  }
  return nearest && ` Did you mean "${nearest}"?`;
}

/** Emits an error on the Koa application, whose listener takes nothing but an `Error`. */
export function report(error: unknown, ctx: Context): void {
  const reported = error instanceof Error ? error : new Error(inspect(error), { cause: error });
  // A script may pass `api.run` a context of its own making.
  if ((ctx as Partial<Context>).app) ctx.app.emit('error', reported, ctx);
  else console.error(reported);
}
