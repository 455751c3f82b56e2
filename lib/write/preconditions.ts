import { failure } from '../errors.js';
import { PLAIN, readResource } from '../read/index.js';
import { readLinkageState } from '../read/members.js';
import type { Reading } from '../read/reading.js';
import { rowsOf } from '../read/sources.js';
import { linkagePrefix } from '../read/tags.js';
import type { Operation } from '../request/operation.js';
import type { StoredRow } from './rows.js';

/** Compares the tags that a write brought with the state of its subject, which is locked by now. */
export async function checkPrecondition(
  reading: Reading,
  operation: Exclude<Operation, { kind: 'create' }>,
  row: StoredRow,
): Promise<void> {
  const { tags, source } = operation.precondition;
  const what = operation.kind === 'link' ? 'relationship' : 'resource';
  if (tags === undefined) {
    if (!row.type.requireIfMatch) return;
    const where = source.header ? 'the If-Match header' : '"meta.ifMatch"';
    throw failure(
      'precondition-required',
      `GET the ${what}, and send its ETag in ${where}.`,
      source,
    );
  }
  if (tags.trim() === '*') return;

  const own =
    operation.kind === 'link'
      ? await readLinkageState(reading, operation.linkage.relationship, row.key)
      : (await readResource(reading, rowsOf(reading, row.type), row.id!, PLAIN)).state.own;
  const asShownByOwner =
    operation.kind === 'link' ? linkagePrefix(operation.linkage.relationship) + own : own;
  // A weak tag keeps its W/ and so matches nothing, as HTTP requires.
  let candidates = tags
    .split(',')
    .map((tag) => tag.trim().replace(/^"|"$/g, '').split('.'))
    .filter((parts) => parts[0] === own || parts.includes(asShownByOwner));
  for (const { relationship } of operation.kind === 'update' ? operation.input.linkages : []) {
    const prefix = linkagePrefix(relationship);
    const shows = (parts: string[]) => parts.some((part) => part.startsWith(prefix));
    if (!candidates.some(shows)) continue;
    const state = prefix + (await readLinkageState(reading, relationship, row.key));
    candidates = candidates.filter((parts) => !shows(parts) || parts.includes(state));
  }
  if (candidates.length > 0) return;
  const detail = /^\s*W\//.test(tags)
    ? 'A weak tag cannot be matched. Send the ETag as this server gave it, without "W/".'
    : `The tag is not that of the ${what} as it is now. GET it again, redo the change and send the new ETag.`;
  throw failure('precondition-failed', detail, source);
}

/** Nobody can hold a tag of a resource that the same request creates. */
export function checkNoTag({
  precondition: { tags = '*', source },
}: Exclude<Operation, { kind: 'create' }>): void {
  if (tags.trim() === '*') return;
  throw failure(
    'precondition-failed',
    'A resource that this request creates has no tag yet. Leave it out.',
    source,
  );
}
