import { unique } from '../collections.js';
import type { ApiOptions } from '../options.js';
import { servedJoinOf } from './ends.js';
import { isReadable } from './grants.js';
import { reroutesInserts } from './triggers.js';
import type { MappedTable, Relationship, ResourceType } from './types.js';

/** Where the database keeps Linkage from doing all that it promises. */
export function warningsAboutTables(types: readonly ResourceType[], api: ApiOptions): string[] {
  const relationships = types.flatMap((type) => type.relationships);
  const tables = [...types, ...relationships.map(({ association }) => association.table)];
  return unique([
    ...tables.flatMap(unreadableColumns),
    ...(api.readOnly ? [] : tables.flatMap(noTransactions)),
    ...types.filter((type) => type.allow.has('create')).flatMap(reroutedInserts),
    ...relationships.flatMap(repeatedPairs),
  ]);
}

function unreadableColumns(table: MappedTable & Partial<ResourceType>): string[] {
  const { catalog, columns, options: { hidden = [], writeOnly = [] } = {} } = table;
  const names = columns
    .filter((it) => !isReadable(it) && ![...hidden, ...writeOnly].includes(it.property))
    .map(({ name }) => name);
  if (names.length === 0 && !catalog.hasUnlistedColumns) return [];
  const list = catalog.hasUnlistedColumns
    ? '. MariaDB shows its foreign keys only to a role with some privilege on the whole table'
    : `: ${names.join(', ')}`;
  return [
    `The columns of ${catalog.name} that the database role may not read are left out${list}.`,
  ];
}

function noTransactions({ catalog: { name, toGetTransactions } }: MappedTable): string[] {
  if (!toGetTransactions) return [];
  return [
    `The table ${name} has no transactions, so a refused request can be left half-written there. To convert it: ${toGetTransactions}`,
  ];
}

function reroutedInserts(type: ResourceType): string[] {
  if (!reroutesInserts(type) || type.clientIds === 'required') return [];
  return [
    `A rule or trigger may send new rows of ${type.catalog.name} to another table, which hides their ids. Creating one is then a 409, unless it brings its id: set "clientIds".`,
  ];
}

function repeatedPairs(relationship: Relationship): string[] {
  const { association, joinAttributes } = relationship;
  if (association.uniquePairs || joinAttributes.length === 0) return [];
  const served = servedJoinOf(relationship);
  const advice = served
    ? `Each row is a resource of the type ${served.name}.`
    : 'Add a unique index on the pair, or serve the table as a resource.';
  return [
    `The join table ${association.table.catalog.name} can hold a pair more than once. Such a pair shows as one link, whose attributes cannot be changed. ${advice}`,
  ];
}
