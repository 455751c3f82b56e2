import type { CatalogColumn, Table, TableName } from '../dialects/catalog.js';

/** The name as Knex and Objection take it. */
export function qualifiedName({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

/** As in `orders (customer_id)`. */
export function placeOf(table: TableName, columns: readonly string[]): string {
  return `${qualifiedName(table)} (${columns.join(', ')})`;
}

export function columnNamed({ columns }: Table, name: string): CatalogColumn {
  return columns.find((column) => column.name === name)!;
}

export function sameColumns(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((column) => b.includes(column));
}

export function uniqueKeys({ indexes }: Table): (readonly string[])[] {
  return indexes.filter(({ unique, partial }) => unique && !partial).map(({ columns }) => columns);
}

/** Whether no two rows can agree in all of these columns. */
export function isUnique(table: Table, columns: readonly string[]): boolean {
  return uniqueKeys(table).some((key) => key.every((column) => columns.includes(column)));
}

/** The columns that identify a row, if any do. A view is trusted to have a unique `id`. */
export function keyOf(table: Table): readonly string[] | undefined {
  if (table.primaryKey.length > 0) return table.primaryKey;
  const isRequired = (name: string) =>
    table.columns.some((column) => column.name === name && !column.nullable);
  const [shortest] = uniqueKeys(table)
    .filter((key) => table.isView || key.every(isRequired))
    .sort((a, b) => a.length - b.length);
  if (shortest || !table.isView) return shortest;
  const id = table.columns.find(({ name }) => name.toLowerCase() === 'id');
  return id && [id.name];
}
