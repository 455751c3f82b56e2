import type { Dialect } from '../dialects/dialect.js';
import type { Classification, KeyReference } from './classify-tables.js';
import { words } from './names.js';
import { isUnique, qualifiedName } from './tables.js';

/** Without an index on its foreign key, reading a to-many scans the whole table. */
export function warnOfMissingIndexes({ links, joins }: Classification, dialect: Dialect): string[] {
  return [...links, ...joins.flatMap((join) => join.links)]
    .filter((link) => !isIndexed(link))
    .map((link) => {
      const name = `${qualifiedName(link.child)} (${link.columns.join(', ')})`;
      return `The foreign key ${name} has no index. To add one: ${createIndex(link, dialect)}`;
    });
}

function isIndexed({ child, columns }: KeyReference): boolean {
  return (
    isUnique(child, columns) ||
    child.indexes.some((index) => {
      const leading = index.columns.slice(0, columns.length);
      return !index.partial && columns.every((column) => leading.includes(column));
    })
  );
}

function createIndex({ child, columns }: KeyReference, dialect: Dialect): string {
  const quote = (name: string) => dialect.quote(name);
  const schema = child.schema === undefined ? '' : `${quote(child.schema)}.`;
  const index = quote([child.name, ...columns, 'index'].flatMap(words).join('_'));
  return dialect.createIndex(index, schema, quote(child.name), columns.map(quote).join(', '));
}
