import type { ForeignKey, Table } from '../dialects/catalog.js';
import { isUnique, qualifiedName } from './tables.js';

/** Columns that refer to rows of other tables. They become a relationship, or half of one. */
export interface TableLink {
  readonly child: Table;
  readonly columns: readonly string[];
  /** Set if it is polymorphic: the column that says to which target a row refers. */
  readonly typeColumn?: string;
  readonly targets: readonly [Target, ...Target[]];
  readonly origin: 'declared' | 'given' | 'inferred';
  readonly reason: string;
  readonly cascades?: boolean;
}

export interface Target {
  readonly parent: Table;
  readonly references: readonly string[];
  /** What the link's type column holds for this target. */
  readonly value?: string;
}

/** Columns that look like a link, and are not taken for one. */
export interface Rejection {
  readonly child: Table;
  readonly columns: readonly string[];
  readonly reason: string;
  /** Whether something is wrong that the user should hear of unasked. */
  readonly isFault?: boolean;
}

export interface Found {
  readonly links: readonly TableLink[];
  readonly rejections: readonly Rejection[];
}

export function sortOut(verdicts: readonly (TableLink | Rejection)[]): Found {
  return {
    links: verdicts.filter((it) => 'targets' in it),
    rejections: verdicts.filter((it) => !('targets' in it)),
  };
}

/** All of a link's columns, with the type first. */
export function columnsOf({ typeColumn, columns }: TableLink): readonly string[] {
  return typeColumn === undefined ? columns : [typeColumn, ...columns];
}

/** The foreign keys of `tables`. `parents` are those that can be served as resources. */
export function declaredLinks(
  tables: readonly Table[],
  catalog: readonly Table[],
  parents: Pick<ReadonlySet<Table>, 'has'>,
): Found {
  const byName = new Map(catalog.map((table) => [qualifiedName(table), table]));

  function judge(child: Table, foreignKey: ForeignKey): TableLink | Rejection {
    const { columns, references, onDelete } = foreignKey;
    const name = qualifiedName(foreignKey.table);
    const parent = byName.get(name);
    const flaw = flawOf(foreignKey, parent);
    if (flaw) return { child, columns, reason: flaw, isFault: true };
    if (!parent || !parents.has(parent)) return { child, columns, reason: `${name} is not served` };
    return {
      child,
      columns,
      targets: [{ parent, references }],
      origin: 'declared',
      reason: 'it is a foreign key',
      cascades: onDelete === 'cascade',
    };
  }

  return sortOut(tables.flatMap((table) => foreignKeysOf(table).map((key) => judge(table, key))));
}

/** Databases let the same constraint be declared twice. */
export function foreignKeysOf({ foreignKeys }: Table): ForeignKey[] {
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
