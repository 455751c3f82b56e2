import type { Dialect } from '../dialects/dialect.js';
import type { Layout, Link } from './layout.js';
import { words } from './names.js';
import { isUnique, qualifiedName } from './tables.js';

/** Without an index on its foreign key, reading a to-many scans the whole table. */
export function warnOfMissingIndexes({ links, joins }: Layout, dialect: Dialect): string[] {
  return [...links, ...joins.flatMap((join) => join.links)]
    .filter((link) => !isIndexed(link))
    .map((link) => {
      const name = `${qualifiedName(link.child)} (${link.columns.join(', ')})`;
      return `The foreign key ${name} has no index. To add one: ${createIndex(link, dialect)}`;
    });
}

function isIndexed({ child, columns }: Link): boolean {
  return (
    isUnique(child, columns) ||
    child.indexes.some((index) => {
      const leading = index.columns.slice(0, columns.length);
      return !index.partial && columns.every((column) => leading.includes(column));
    })
  );
}

function createIndex({ child, columns }: Link, dialect: Dialect): string {
  const quote = (name: string) => dialect.quote(name);
  const schema = child.schema === undefined ? '' : `${quote(child.schema)}.`;
  const index = quote([child.name, ...columns, 'index'].flatMap(words).join('_'));
  // SQLite names the schema on the index, and the others on the table.
  const [ofIndex, ofTable] = dialect.name === 'sqlite' ? [schema, ''] : ['', schema];
  return `CREATE INDEX ${ofIndex}${index} ON ${ofTable}${quote(child.name)} (${columns.map(quote).join(', ')});`;
}
