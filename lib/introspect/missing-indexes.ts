import type { Dialect } from '../dialects/dialect.js';
import { columnsOf, type TableLink } from './links.js';
import { words } from './names.js';
import { isUnique } from './tables.js';

export interface MissingIndex {
  readonly link: TableLink;
  readonly statement: string;
}

/** Without an index on its foreign key, reading a to-many scans the whole table. */
export function missingIndexes(links: Iterable<TableLink>, dialect: Dialect): MissingIndex[] {
  return [...links]
    .filter((link) => !link.child.isView && !isIndexed(link))
    .map((link) => ({ link, statement: createIndex(link, dialect) }));
}

function isIndexed(link: TableLink): boolean {
  const { child } = link;
  return [link.columns, columnsOf(link)].some(
    (columns) =>
      isUnique(child, columns) ||
      child.indexes.some((index) => {
        const leading = index.columns.slice(0, columns.length);
        return !index.partial && columns.every((column) => leading.includes(column));
      }),
  );
}

function createIndex(link: TableLink, dialect: Dialect): string {
  const [{ child }, columns] = [link, columnsOf(link)];
  const quote = (name: string) => dialect.quote(name);
  const schema = child.schema === undefined ? '' : `${quote(child.schema)}.`;
  const index = quote([child.name, ...columns, 'index'].flatMap(words).join('_'));
  return dialect.createIndex(index, schema, quote(child.name), columns.map(quote).join(', '));
}
