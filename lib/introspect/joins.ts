import { unique } from '../collections.js';
import type { CatalogColumn, Table } from '../dialects/catalog.js';
import { timestampOf } from '../schema/timestamps.js';
import { columnsOf, type TableLink } from './links.js';
import { isUnique, qualifiedName, sameColumns, uniqueKeys } from './tables.js';

export interface Join {
  readonly table: Table;
  readonly links: readonly [TableLink, TableLink];
  readonly attributes: readonly CatalogColumn[];
}

const pairOf = (links: readonly TableLink[]) => unique(links.flatMap(columnsOf));
const isTimestamp = (column: CatalogColumn) => timestampOf(column) !== undefined;
const isBookkeeping = (column: CatalogColumn) => column.hasDefault || isTimestamp(column);

function joinBy(table: Table, links: Join['links']): Join {
  const pair = pairOf(links);
  const attributes = table.columns.filter(
    ({ name }) => !pair.includes(name) && !sameColumns(table.primaryKey, [name]),
  );
  return { table, links, attributes };
}

/** The table as a join, or why its rows are things in their own right. */
export function asJoin(
  table: Table,
  links: Join['links'],
  filled: readonly string[],
): Join | string {
  const pair = pairOf(links);
  const required = table.columns.find(
    ({ name, nullable, hasDefault }) =>
      !nullable && !hasDefault && !pair.includes(name) && !filled.includes(name),
  );
  if (required) return `a row needs a value for ${required.name}`;
  const single = links.map(columnsOf).find((columns) => isUnique(table, columns));
  if (single) return `it has at most one row for each ${single.join(' and ')}`;
  if (links.every(({ typeColumn }) => typeColumn !== undefined))
    return 'both its keys are polymorphic';

  const join = joinBy(table, links);
  if (isUnique(table, pair)) return join;

  // Nothing keeps a pair from repeating, so any sign of data of its own makes it a resource.
  const surrogate = table.primaryKey.length === 1 && !pair.includes(table.primaryKey[0]!);
  if (uniqueKeys(table).some((key) => !surrogate || !sameColumns(key, table.primaryKey)))
    return 'a unique key tells the rows of one pair apart';
  const isOptional = table.columns.some(({ name, nullable }) => nullable && pair.includes(name));
  const hasOwnData = !join.attributes.every(isOptional ? isTimestamp : isBookkeeping);
  return surrogate && hasOwnData ? 'a pair can repeat, and it has an id and data' : join;
}

/** The join that the user asked for. Of more than two links, it takes those that are unique together. */
export function givenJoin(table: Table, all: readonly TableLink[]): Join {
  const certain = all.filter(({ origin }) => origin !== 'inferred');
  const links = certain.length === 2 ? certain : all;
  const pairs = links
    .flatMap((first, at) => links.slice(at + 1).map((second) => [first, second] as const))
    .filter((pair) => pair.some(({ typeColumn }) => typeColumn === undefined));
  const [pair, another] =
    links.length > 2 ? pairs.filter((it) => isUnique(table, pairOf(it))) : pairs;
  if (pair && !another) return joinBy(table, pair);
  const advice = links.length < 2 ? 'Name its keys as links.' : 'No unique key says which two.';
  throw new Error(
    `${qualifiedName(table)} cannot be a join table: that takes two keys to served tables, and it has ${links.length}. ${advice}`,
  );
}

/** The columns by which its rows say more than that, and when, two others were linked. */
export function dataOf({ attributes }: Join): CatalogColumn[] {
  return attributes.filter((column) => !isTimestamp(column) && !column.generated);
}
