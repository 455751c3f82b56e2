import type { Association, Column, End } from '../../schema/types.js';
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
export function referenceTo({ columns, linkColumns }: End, row: StoredRow): Record<string, Value> {
  return byProperty(linkColumns, row.valuesOf(columns));
}
