import type { Table } from '../dialects/catalog.js';
import { suggest } from '../errors.js';
import { plural } from './names.js';

export interface IntrospectOptions {
  /** The only tables and views to serve, by their own names or those of their types. */
  tables?: readonly string[];
  exclude?: readonly string[];
  /** The schemas to serve. By default, whatever a bare table name reaches. */
  schemas?: readonly string[];
}

/** The tables that the caller asked for. A name that matches none is a mistake, and is thrown. */
export function selectTables(catalog: readonly Table[], options: IntrospectOptions): Table[] {
  const { tables, exclude = [], schemas } = options;
  for (const schema of schemas ?? []) {
    if (!catalog.some(({ homeSchema }) => homeSchema === schema)) {
      throw new Error(`There are no tables in the schema "${schema}".`);
    }
  }
  const inReach = catalog.filter(({ homeSchema }) => schemas?.includes(homeSchema) ?? true);
  const wanted = tables?.flatMap((name) => findTables(inReach, name));
  const unwanted = exclude.flatMap((name) => findTables(inReach, name));
  return inReach.filter((table) => (wanted?.includes(table) ?? true) && !unwanted.includes(table));
}

const SPELLINGS: readonly ((table: Table, name: string) => boolean)[] = [
  (table, name) => name === table.name || name === `${table.homeSchema}.${table.name}`,
  (table, name) => name.toLowerCase() === table.name.toLowerCase(),
  (table, name) => name === plural(table.name),
];

function findTables(tables: readonly Table[], name: string): Table[] {
  for (const matches of SPELLINGS) {
    const found = tables.filter((table) => matches(table, name));
    if (found.length > 0) return found;
  }
  const names = tables.map((table) => table.name);
  throw new Error(`There is no table "${name}".${suggest(name, names)}`);
}
