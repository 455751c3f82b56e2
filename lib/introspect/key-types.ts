import type { CatalogColumn } from '../dialects/catalog.js';

export interface Fit {
  /** Why the database could not compare the two, if so. */
  readonly misfit?: string;
  /** Whether a framework would have declared the column so, to refer to that key. */
  readonly isUsual: boolean;
}

/** The kinds that can refer to each other, besides those that are the same. */
const COMPARABLE = new Set(['integer text', 'text uuid', 'decimal integer']);

export function fitOf(column: CatalogColumn, key: CatalogColumn): Fit {
  if (column.collation && key.collation && column.collation !== key.collation) {
    const misfit = `its collation is ${column.collation}, and that of the key ${key.collation}`;
    return { misfit, isUsual: false };
  }
  const isSame =
    column.kind === key.kind && (key.kind !== 'unknown' || column.sqlType === key.sqlType);
  if (isSame) return { isUsual: true };
  const isUntyped = column.sqlType === '' || key.sqlType === '';
  if (isUntyped || COMPARABLE.has([column.kind, key.kind].sort().join(' ')))
    return { isUsual: false };
  return { misfit: typesOf(column, key), isUsual: false };
}

export function typesOf(column: CatalogColumn, key: CatalogColumn): string {
  return `its type is ${column.sqlType || 'none'}, and that of the key ${key.sqlType || 'none'}`;
}
