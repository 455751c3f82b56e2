import { withOtherSpelling } from '../values/spellings.js';
import type { Key } from '../values/types.js';
import type { Column, EndPlace } from './types.js';

// PostgreSQL fills a `char(n)` with spaces, and ignores them when it compares.

const widthOf = ({ sqlType, maxLength }: Column) => (sqlType === 'bpchar' ? (maxLength ?? 0) : -1);

const unpadded = (text: string) => text.slice(0, text.search(/(?<! ) *$/));

type Pairing = Pick<EndPlace, 'columns' | 'linkColumns'>;

/** Whether a reference to this end can differ from its key by such spaces. */
export function isPaddedOtherwise({ columns, linkColumns }: Pairing): boolean {
  return linkColumns.some((it, at) => columns[at] && widthOf(it) !== widthOf(columns[at]));
}

/** The reference with the spaces that its key has. */
export function paddedAsKey(end: Pairing, reference: Key): Key {
  if (!isPaddedOtherwise(end)) return reference;
  return reference.map((part, at) => {
    const width = widthOf(end.columns[at]!);
    const isAlike = typeof part !== 'string' || width === widthOf(end.linkColumns[at]!);
    return isAlike ? part : unpadded(part).padEnd(width);
  });
}

/** A column that does not pad may hold a padded key with its spaces, or without. */
export function spellingsOf(
  { columns, linkColumns }: Pairing,
  keys: readonly Key[],
): readonly Key[] {
  let all = keys;
  for (const [at, column] of columns.entries()) {
    if (widthOf(column) < 0 || linkColumns[at]?.sqlType === 'bpchar') continue;
    all = withOtherSpelling(all, at, (part) =>
      typeof part === 'string' && part.endsWith(' ') ? unpadded(part) : undefined,
    );
  }
  return all;
}
