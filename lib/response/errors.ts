import { STATUS_CODES } from 'node:http';
import { countProblems, LISTED_PROBLEMS, type Problem } from '../errors.js';
import type { Meta } from '../read/meta.js';
import { JSONAPI } from './documents.js';

/** `request` is the request's document, if it had one. */
export function renderErrors(
  problems: readonly Problem[],
  request: unknown,
  ownMeta: Meta,
): string {
  const listed = problems.slice(0, LISTED_PROBLEMS);
  const omittedErrors = countProblems(problems) - listed.length;
  const errors = listed.map(({ status, code, title, detail, source, links, meta }) => ({
    status: String(status),
    code,
    title: title ?? STATUS_CODES[status],
    detail,
    source: source?.pointer
      ? { ...source, pointer: existingPart(source.pointer, request) }
      : source,
    links,
    meta,
  }));
  const meta = omittedErrors > 0 ? { ...ownMeta, omittedErrors } : ownMeta;
  return JSON.stringify({ jsonapi: JSONAPI, errors, meta });
}

/** JSON:API wants a pointer to a value that exists, so a missing member's goes to its parent. */
function existingPart(pointer: string, document: unknown): string {
  let [existing, value] = ['', document];
  for (const token of pointer.split('/').slice(1)) {
    const member = token.replaceAll('~1', '/').replaceAll('~0', '~');
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, member)) break;
    [existing, value] = [`${existing}/${token}`, Reflect.get(value, member)];
  }
  return existing;
}
