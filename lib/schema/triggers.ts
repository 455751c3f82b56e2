import type { Trigger, Write } from '../dialects/catalog.js';
import type { MappedTable } from './types.js';

// What a table's triggers and rules may make of a write.

/** Whether a statement's count may not tell what it did. A view has its tables' triggers. */
export function isTriggered({ catalog }: MappedTable, write: Write): boolean {
  return catalog.isView || catalog.triggers.some((trigger) => trigger.write === write);
}

export function hasTriggers({ catalog }: MappedTable): boolean {
  return catalog.isView || catalog.triggers.length > 0;
}

/** Whether a trigger or rule runs in the statement's place. */
export function isReplaced({ catalog }: MappedTable, write: Write): boolean {
  return catalog.triggers.some((it) => it.write === write && it.timing === 'instead');
}

/** Whether new rows may end up in another table, from which the insert returns nothing. */
export function reroutesInserts(table: MappedTable): boolean {
  const { isView, hasHeirs, triggers } = table.catalog;
  if (isReplaced(table, 'insert')) return !isView;
  return Boolean(hasHeirs) && triggers.some(({ fills }) => fills);
}

/** A row that has left a view may still be in its table. Only the trigger's text can tell. */
export function deletesSoftly({ catalog }: MappedTable): boolean {
  return (
    catalog.isView &&
    catalog.triggers.some(
      (it) => it.write === 'delete' && it.timing === 'instead' && !it.onlyDeletes,
    )
  );
}

/** Whether the database itself keeps some of the rows that links refer to out of sight. */
export function hidesRows({ catalog }: MappedTable): boolean {
  return catalog.isView || Boolean(catalog.hasRowSecurity);
}

const precedesDelete = ({ write, timing }: Trigger) => write === 'delete' && timing !== 'after';

/** Whether a trigger or a policy may judge a delete by links, which must then still be there. */
export function looksBeforeDelete({ catalog }: MappedTable): boolean {
  return Boolean(catalog.hasRowSecurity) || catalog.triggers.some(precedesDelete);
}

/** Whether a trigger may keep a row from being deleted, and a policy then hide it. */
export function hidesSkippedDeletes({ catalog }: MappedTable): boolean {
  return Boolean(catalog.hasRowSecurity) && catalog.triggers.some(precedesDelete);
}

/** Whether every hook and trigger that a delete of ours would run is run by a cascade too. */
export function isIndifferentToCascade({ catalog, traits }: MappedTable): boolean {
  return (
    !traits.hooksWrites &&
    !catalog.triggers.some((it) => it.write === 'delete' && it.missesCascades)
  );
}
