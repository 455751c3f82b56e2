import { unique } from '../../collections.js';
import type { CatalogColumn } from '../../dialects/catalog.js';
import type { Sampler } from '../samples.js';
import { qualifiedName } from '../tables.js';
import type { Candidate } from './conventions.js';

/** With no constraint there are orphans, so not every value has to be found. */
const PLAIN_SHARE = 0.8;
const SUGGESTED_SHARE = 0.95;

/** What applications such as WordPress store in place of null. */
const NONE = new Set(['0', '-1', '']);

export const withoutBlanks = (values: readonly string[]) => values.filter((it) => !NONE.has(it));

export interface Verdict {
  readonly holds: boolean;
  readonly reason: string;
}

/** Whether enough of a column's values are keys of the candidate. */
export async function weigh(
  values: readonly string[],
  { parent, key }: Candidate,
  isPlain: boolean,
  sampler: Sampler,
): Promise<Verdict & { isPossible: boolean }> {
  const held = await sampler.held(parent, key, values);
  const [rowShare, valueShare] = [
    held.length / values.length,
    unique(held).length / unique(values).length,
  ];
  // One value in most rows proves little, and one deleted parent of many rows disproves little.
  const isPossible = Math.min(rowShare, valueShare) >= 0.5;
  const holds =
    isPossible && Math.max(rowShare, valueShare) >= (isPlain ? PLAIN_SHARE : SUGGESTED_SHARE);
  const reason = `${held.length} of ${values.length} sampled values are in ${qualifiedName(parent)}`;
  return { holds, isPossible, reason: holds || held.length === 0 ? reason : `only ${reason}` };
}

export function mayHoldIds({ kind, labels, generated }: CatalogColumn): boolean {
  return (
    ['integer', 'decimal', 'text', 'uuid', 'binary', 'unknown'].includes(kind) &&
    !labels &&
    !generated
  );
}
