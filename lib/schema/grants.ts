import type { CatalogColumn, Write } from '../dialects/catalog.js';
import type { RelationshipWrite, ResourceWrite } from '../options.js';
import { holdsKey, referringColumns } from './ends.js';
import type { Column, End, MappedTable, Relationship, ResourceType } from './types.js';

// What the connected role's privileges leave. The database has the last word on each statement.

export function isReadable({ denied }: CatalogColumn): boolean {
  return !denied?.includes('select');
}

function mayWrite({ catalog }: MappedTable, write: Write): boolean {
  return !catalog.denied?.includes(write);
}

export function maySet({ denied }: Column, write: 'create' | 'update'): boolean {
  return !denied?.includes(write === 'create' ? 'insert' : 'update');
}

/** Whether a write of ours may be stopped where the database's own cascade would not be. */
export function isRestricted(table: MappedTable, write: Write): boolean {
  return !mayWrite(table, write) || Boolean(table.catalog.hasRowSecurity);
}

export function mayDelete(table: MappedTable): boolean {
  // A model's own builder may turn a delete into an update.
  return mayWrite(table, 'delete') || (table.traits.narrowsReads && mayWrite(table, 'update'));
}

/** The role may have the right to insert, and still no way to fill a column. */
function mayInsert(table: MappedTable & Partial<ResourceType>): boolean {
  const { catalog, columns, traits, options, ends = [], clientIds = 'forbidden' } = table;
  const mayGiveKey =
    clientIds !== 'forbidden' ||
    catalog.primaryKey.length > 1 ||
    traits.hooksInserts ||
    options?.beforeWrite ||
    typeof options?.access?.create === 'function';
  const isGivenByLink = (column: Column) =>
    ends.some(
      ({ association }) =>
        association.kind === 'foreignKey' && association.parent.linkColumns.includes(column),
    );
  const canBeFilled = (column: Column) => {
    const { name, denied, nullable, hasDefault, generated, mayBeFilled } = column;
    if (!denied?.includes('default'))
      return maySet(column, 'create') || nullable || hasDefault || generated || mayBeFilled;
    const isKey = catalog.primaryKey.includes(name);
    return maySet(column, 'create') && (!isKey || mayGiveKey || isGivenByLink(column));
  };
  return mayWrite(table, 'insert') && columns.every(canBeFilled);
}

export function isGranted(type: ResourceType, write: ResourceWrite): boolean {
  if (write === 'delete') return mayDelete(type);
  return write === 'create' ? mayInsert(type) : mayWrite(type, 'update');
}

export function isLinkGranted(relationship: Relationship, write: RelationshipWrite): boolean {
  const { association, branches } = relationship;
  if (branches) return branches.some((branch) => isLinkGranted(branch, write));
  const { table } = association;
  const sets = (end: End, by: 'create' | 'update') =>
    referringColumns(end).every((it) => maySet(it, by));
  if (association.kind === 'joinTable') {
    const mayAdd =
      mayInsert(table) && sets(association.left, 'create') && sets(association.right, 'create');
    const mayEdit = relationship.joinAttributes.some(({ column }) => maySet(column, 'update'));
    const { position } = relationship.near;
    const mayMove = position !== undefined && maySet(position, 'update');
    if (write === 'replace') return (mayAdd && mayDelete(table)) || mayEdit || mayMove;
    if (write === 'remove') return mayDelete(table);
    return mayAdd || (write === 'add' && mayEdit);
  }
  const { parent, owned } = association;
  const mayAdd = sets(parent, write === 'create' && holdsKey(relationship) ? 'create' : 'update');
  const mayRemove = owned ? mayDelete(table) : sets(parent, 'update');
  if (write === 'replace') return mayAdd || mayRemove;
  return write === 'remove' ? mayRemove : mayAdd;
}
