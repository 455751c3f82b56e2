import type { Table } from '../dialects/catalog.js';
import { suggest } from '../errors.js';
import { plural } from './names.js';
import type { IntrospectOptions } from './options.js';

/** The tables that the caller asked for. A name that matches none is a mistake, and is thrown. */
export function selectTables(catalog: readonly Table[], options: IntrospectOptions): Table[] {
  const { tables, exclude = [], schemas, stripPrefixes = [] } = options;
  for (const schema of schemas ?? []) {
    if (!catalog.some(({ homeSchema }) => homeSchema === schema)) {
      throw new Error(`There are no tables in the schema "${schema}".`);
    }
  }
  const inReach = catalog.filter(({ homeSchema }) => schemas?.includes(homeSchema) ?? true);
  for (const prefix of stripPrefixes) {
    if (!inReach.some((table) => shortName(table, { stripPrefixes: [prefix] }) !== table.name)) {
      throw new Error(`No table has the prefix "${prefix}".`);
    }
  }
  const wanted = tables?.flatMap((name) => findTables(inReach, name, options));
  const unwanted = exclude.flatMap((name) => findTables(inReach, name, options));
  return inReach.filter((table) => (wanted?.includes(table) ?? true) && !unwanted.includes(table));
}

/** A table's name, less the longest of the prefixes to strip. */
export function shortName({ name }: Table, { stripPrefixes = [] }: IntrospectOptions): string {
  const lengths = stripPrefixes
    .filter((prefix) => name.startsWith(prefix) && name !== prefix)
    .map(({ length }) => length);
  return name.slice(Math.max(0, ...lengths));
}

/** The tables of that name, in the most exact spelling that any has. */
export function tablesNamed(
  tables: readonly Table[],
  name: string,
  options: IntrospectOptions,
): Table[] {
  const spellings: ((table: Table) => boolean)[] = [
    (table) => name === table.name || name === `${table.homeSchema}.${table.name}`,
    (table) => name.toLowerCase() === table.name.toLowerCase(),
    (table) => name === plural(table.name),
    (table) => name.toLowerCase() === shortName(table, options).toLowerCase(),
    (table) => name === plural(shortName(table, options)),
  ];
  return tables.filter(spellings.find((matches) => tables.some(matches)) ?? (() => false));
}

export function findTables(
  tables: readonly Table[],
  name: string,
  options: IntrospectOptions,
): Table[] {
  const found = tablesNamed(tables, name, options);
  if (found.length > 0) return found;
  const names = tables.map((table) => table.name);
  const prefixed = names.find((it) => it.endsWith(`_${name}`));
  throw new Error(`There is no table "${name}".${suggest(prefixed ?? name, names)}`);
}
