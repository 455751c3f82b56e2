import { paddedAsKey } from '../../schema/padding.js';
import type { Association, Column, End, EndPlace } from '../../schema/types.js';
import { marks } from '../../schema/variants.js';
import { formatId, parseId } from '../../values/ids.js';
import type { Key, Value } from '../../values/types.js';
import type { StoredRow } from './stored-row.js';

/** An association as one of its ends sees it. */
export interface Sides {
  readonly association: Association;
  readonly near: End;
  readonly far: End;
}

/** One link between two rows, seen from the `near` end. */
export interface RowLink {
  readonly near: StoredRow;
  readonly far: StoredRow;
  /** The join attributes that it has, or is to get. */
  readonly properties?: Record<string, Value>;
  readonly position?: Value;
  /** Whether the join table holds its pair more than once. */
  readonly isRepeated?: boolean;
}

export function rowAt({ near }: Sides, link: RowLink, end: End): StoredRow {
  return end === near ? link.near : link.far;
}

export function byProperty(columns: readonly Column[], values: Key): Record<string, Value> {
  return Object.fromEntries(columns.map(({ property }, at) => [property, values[at] ?? null]));
}

/** The link table's values that refer to a row, by model property. */
export function referenceTo(
  { columns, linkColumns, discriminator }: End,
  row: StoredRow,
): Record<string, Value> {
  const key = row.valuesOf(columns);
  if (!discriminator) return byProperty(linkColumns, key);
  const ids = key.map((id, at) =>
    id !== null && linkColumns[at]?.kind === 'text' ? formatId([id]) : id,
  );
  return { ...byProperty(linkColumns, ids), [discriminator.column.property]: discriminator.value };
}

/** The key of the row to which these values of the link table refer at this end, if they refer to one. */
export function referredKey(end: EndPlace, stored: Key, mark: unknown): Key | undefined {
  const [{ columns, discriminator }, reference] = [end, paddedAsKey(end, stored)];
  if (reference.includes(null) || !marks(discriminator, mark)) return undefined;
  return discriminator ? parseId(columns, formatId(reference)) : reference;
}

/** The same for a row of the link table. */
export function keyReferredBy(end: EndPlace, row: StoredRow): Key | undefined {
  return referredKey(
    end,
    row.valuesOf(end.linkColumns),
    end.discriminator && row.valueIn(end.discriminator.column),
  );
}
