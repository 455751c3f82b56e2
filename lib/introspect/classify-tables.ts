import type { CatalogColumn, ForeignKey, Table } from '../dialects/catalog.js';
import { words } from './names.js';
import { isUnique, keyOf, qualifiedName, sameColumns, uniqueKeys } from './tables.js';

/** A foreign key that becomes a relationship, or half of one. */
export interface KeyReference {
  readonly child: Table;
  readonly columns: readonly string[];
  readonly parent: Table;
  readonly references: readonly string[];
  readonly cascades: boolean;
}

export interface Join {
  readonly table: Table;
  readonly links: readonly [KeyReference, KeyReference];
  readonly attributes: readonly CatalogColumn[];
}

/** The part that each table plays. */
export interface Classification {
  /** The tables that are resources, with their keys. */
  readonly keys: ReadonlyMap<Table, readonly string[]>;
  /** The foreign keys between them. */
  readonly links: readonly KeyReference[];
  readonly joins: readonly Join[];
  readonly leftOut: { table: string; reason: string }[];
  readonly warnings: string[];
}

export interface Surroundings {
  /** Every table, selected or not. */
  readonly catalog: readonly Table[];
  /** Why a table cannot be served, whatever its shape. */
  readonly obstacle: (table: Table) => string | undefined;
}

export function classifyTables(
  tables: readonly Table[],
  { catalog, obstacle }: Surroundings,
): Classification {
  const byName = new Map(catalog.map((table) => [qualifiedName(table), table]));
  const referenced = new Set(
    catalog.flatMap(({ foreignKeys }) => foreignKeys.map(({ table }) => qualifiedName(table))),
  );
  const keys = new Map<Table, readonly string[]>();
  for (const table of tables) {
    const key = keyOf(table);
    if (key && !obstacle(table)) keys.set(table, key);
  }

  const links: KeyReference[] = [];
  const joins: Join[] = [];
  const leftOut: Classification['leftOut'] = [];
  const warnings: string[] = [];

  function toLink(child: Table, foreignKey: ForeignKey): KeyReference[] {
    const { columns, references } = foreignKey;
    const parent = byName.get(qualifiedName(foreignKey.table));
    const flaw = flawOf(foreignKey, parent);
    if (flaw) {
      const name = `${qualifiedName(child)} (${columns.join(', ')})`;
      warnings.push(`The foreign key ${name} is not a relationship: ${flaw}.`);
    }
    const cascades = foreignKey.onDelete === 'cascade';
    return parent && keys.has(parent) && !flaw
      ? [{ child, columns, parent, references, cascades }]
      : [];
  }

  for (const table of tables) {
    const name = qualifiedName(table);
    const reason = obstacle(table);
    if (reason) {
      leftOut.push({ table: name, reason });
      continue;
    }
    const foreignKeys = withoutRepeats(table.foreignKeys);
    const own = foreignKeys.flatMap((foreignKey) => toLink(table, foreignKey));
    const mayJoin = foreignKeys.length === 2 && own.length === 2 && !referenced.has(name);
    const join = mayJoin ? asJoin(table, own as [KeyReference, KeyReference]) : undefined;
    if (join) {
      joins.push(join);
      keys.delete(table);
    } else if (keys.has(table)) {
      links.push(...own);
    } else {
      leftOut.push({ table: name, reason: table.isView ? KEYLESS_VIEW : KEYLESS_TABLE });
    }
  }
  return { keys, links, joins, leftOut, warnings };
}

const KEYLESS_VIEW = 'it is a view with no column called id';
const KEYLESS_TABLE = 'it has no primary key, and no unique key of required columns';

/** Databases let the same constraint be declared twice. */
function withoutRepeats(foreignKeys: readonly ForeignKey[]): ForeignKey[] {
  const identity = ({ columns, table }: ForeignKey) => JSON.stringify([columns, table]);
  return [...new Map(foreignKeys.map((key) => [identity(key), key])).values()];
}

function flawOf({ table, columns, references }: ForeignKey, parent: Table | undefined) {
  const name = qualifiedName(table);
  // A table of a schema that was not read is merely out of sight.
  if (!parent) return table.schema === undefined ? `there is no table ${name}` : undefined;
  const exists = (reference: string) => parent.columns.some((column) => column.name === reference);
  if (references.length !== columns.length || !references.every(exists)) {
    return `the columns that it refers to are not in ${name}`;
  }
  return isUnique(parent, references) ? undefined : `what it refers to in ${name} is not unique`;
}

/** The table as a join, unless its rows are things in their own right. */
function asJoin(table: Table, links: readonly [KeyReference, KeyReference]): Join | undefined {
  const pair = [...new Set(links.flatMap(({ columns }) => columns))];
  const others = table.columns.filter(({ name }) => !pair.includes(name));
  if (others.some(({ nullable, hasDefault }) => !nullable && !hasDefault)) return undefined;
  if (links.some(({ columns }) => isUnique(table, columns))) return undefined;

  const surrogate = others.find(({ name }) => sameColumns(table.primaryKey, [name]));
  const attributes = others.filter((column) => column !== surrogate);
  if (isUnique(table, pair)) return { table, links, attributes };

  // Nothing keeps a pair from repeating, so any sign of data of its own makes it a resource.
  const tellsRepeatsApart = uniqueKeys(table).some(
    (key) => !sameColumns(key, [surrogate?.name ?? '']),
  );
  const hasOwnData = surrogate && !attributes.every(isBookkeeping);
  const isOptional = table.columns.some(({ name, nullable }) => nullable && pair.includes(name));
  if (tellsRepeatsApart || hasOwnData) return undefined;
  if (surrogate && isOptional && !attributes.every(isTimestamp)) return undefined;
  return { table, links, attributes };
}

/** Whether its rows say more than that, and when, two others were linked. */
export const holdsData = ({ attributes }: Join) =>
  attributes.some((column) => !isTimestamp(column) && !column.generated);

const isBookkeeping = (column: CatalogColumn) => column.hasDefault || isTimestamp(column);

function isTimestamp({ name }: CatalogColumn): boolean {
  return /^(created|updated|inserted|added|modified)( at| on)?$/.test(words(name).join(' '));
}
