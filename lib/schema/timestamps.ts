import type { CatalogColumn } from '../dialects/catalog.js';
import { spell } from './naming.js';
import type { MappedTable } from './types.js';

const TIMESTAMP = /^(?:(created|inserted|added)|updated|modified)(_at|_on)?$/;

/** What a column says the time of, going by a name such as `created_at`. */
export function timestampOf({ name }: CatalogColumn): 'creation' | 'change' | undefined {
  const match = TIMESTAMP.exec(spell(name, { case: 'snake_case' }));
  if (!match) return undefined;
  return match[1] ? 'creation' : 'change';
}

/** Objection's recipe for timestamps is an insert hook. If it sets none, the insert is refused. */
export function isStampedByModel({ traits }: MappedTable, column: CatalogColumn): boolean {
  return traits.hooksInserts && column.kind === 'datetime' && timestampOf(column) !== undefined;
}
