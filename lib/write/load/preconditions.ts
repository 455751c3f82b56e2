import { failure } from '../../errors.js';
import { linkagePrefix } from '../../read/etags.js';
import type { Operation } from '../../request/operation.js';
import type { States } from './states.js';
import type { StoredRow } from './stored-row.js';

type OnExisting = Exclude<Operation, { kind: 'create' }>;

/** Compares the tags that a write brought with the state of its subject, which is locked by now. */
export async function checkPrecondition(
  states: States,
  operation: OnExisting,
  row: StoredRow,
): Promise<void> {
  const { tags, unwantedTags, source } = operation.precondition;
  const what = operation.kind === 'link' ? 'relationship' : 'resource';
  if (tags === undefined && row.type.requireIfMatch) {
    const where = source.header ? 'the If-Match header' : '"meta.ifMatch"';
    throw failure(
      'precondition-required',
      `GET the ${what}, and send its ETag in ${where}.`,
      source,
    );
  }
  // A weak tag keeps its W/ and so matches nothing, as HTTP requires.
  if (tags !== undefined && !(await isCurrent(states, operation, row, tags))) {
    const detail = /^\s*W\//.test(tags)
      ? 'A weak tag cannot be matched. Send the ETag as this server gave it, without "W/".'
      : `The tag is not that of the ${what} as it is now. GET it again, redo the change and send the new ETag.`;
    throw failure('precondition-failed', detail, source);
  }
  // Here HTTP has a weak tag match.
  const unwanted = unwantedTags?.replaceAll('W/', '');
  if (unwanted && (await isCurrent(states, operation, row, unwanted))) throw noneMatchFailure();
}

export function noneMatchFailure() {
  const detail = 'If-None-Match rules out what this URL holds now. To write anyway, leave it out.';
  return failure('precondition-failed', detail, { header: 'If-None-Match' });
}

/** Whether one of the tags is that of what the operation writes. */
async function isCurrent(states: States, operation: OnExisting, row: StoredRow, tags: string) {
  if (tags.trim() === '*') return true;
  const own =
    operation.kind === 'link'
      ? await states.ofLinkage(operation.linkage.relationship, row.key)
      : await states.ofResource(row);
  const asShownByOwner =
    operation.kind === 'link' ? linkagePrefix(operation.linkage.relationship) + own : own;
  let candidates = tags
    .split(',')
    .map((tag) => tag.trim().replace(/^"|"$/g, '').split('.'))
    .filter((parts) => parts[0] === own || parts.includes(asShownByOwner));
  for (const { relationship } of operation.kind === 'update' ? operation.input.linkages : []) {
    const prefix = linkagePrefix(relationship);
    const shows = (parts: string[]) => parts.some((part) => part.startsWith(prefix));
    if (!candidates.some(shows)) continue;
    const state = prefix + (await states.ofLinkage(relationship, row.key));
    candidates = candidates.filter((parts) => !shows(parts) || parts.includes(state));
  }
  return candidates.length > 0;
}

/** Nobody can hold a tag of a resource that the same request creates. */
export function checkNoTag({ precondition: { tags = '*', source } }: OnExisting): void {
  if (tags.trim() === '*') return;
  throw failure(
    'precondition-failed',
    'A resource that this request creates has no tag yet. Leave it out.',
    source,
  );
}
