import type { Knex } from 'knex';
import { groupBy, unique } from '../collections.js';
import { looksLikeTypeColumn } from './discriminators.js';
import { foreignKeysOf } from './ends.js';
import { isSliced, readFilter } from './slices.js';
import { isConstrained } from './tables.js';
import type { Column, Draft, End, ResourceType } from './types.js';

// Objection's recipe for polymorphism, where a parent has no one value: its filter has a list, an `or`
// or a pattern, or it has no filter at all. Only the filters can then tell to which table a row refers.

/** The parents' ends of each key that no constraint ties to one table. */
function looseKeysOf(type: ResourceType): End[][] {
  const parents = (type.base ? [] : foreignKeysOf(type))
    .map(({ parent }) => parent)
    .filter(({ linkColumns }) => !isConstrained(type, linkColumns));
  return [...groupBy(parents, (end) => end.linkColumns.map(({ name }) => name).join()).values()];
}

export function markUnclearKeys(type: ResourceType, knex: Knex): void {
  for (const ends of looseKeysOf(type)) {
    const unmarked = ends.filter(({ discriminator }) => !discriminator);
    // A relation with no filter says that every row refers to its table.
    if (unmarked.some((end) => !end.relationships.every(isSliced))) continue;
    const typeColumns = unmarked.length > 0 ? typeColumnsOf(type, ends, knex) : [];
    if (typeColumns.length === 0) continue;
    for (const end of unmarked as Draft<End>[])
      end.unclear = {
        typeColumns,
        rivals: ends.filter((it) => it.type.catalog !== end.type.catalog),
      };
  }
}

function typeColumnsOf(type: ResourceType, ends: readonly End[], knex: Knex): Column[] {
  const known = ends.flatMap(({ discriminator }) => discriminator?.column ?? []);
  if (known.length > 0) return unique(known);

  const filters = ends.flatMap(({ type: { catalog }, relationships, linkColumns }) =>
    relationships.map(({ relation: { modify }, target }) => {
      const { columns, texts, conditions } = readFilter(
        { modify, relatedModelClass: target.model },
        type,
        knex,
      );
      const named = columns.filter((it) => ![...linkColumns, ...type.key].includes(it));
      const telling = named.filter(({ name }) =>
        looksLikeTypeColumn(name.toLowerCase(), linkColumns.at(-1)!, catalog.name, texts),
      );
      return { catalog, named, telling, text: JSON.stringify([conditions, texts]) };
    }),
  );
  const count = (part: 'catalog' | 'text') => unique(filters.map((it) => it[part])).length;
  const common = type.columns.filter((it) => filters.every(({ named }) => named.includes(it)));
  const telling = common.filter((it) => filters.some((filter) => filter.telling.includes(it)));
  return telling.length === 0 && count('catalog') > 1 && count('text') > 1 ? common : telling;
}

export function unclearKeys(type: ResourceType): string[] {
  return looseKeysOf(type).flatMap((ends) => {
    const unmarked = ends.filter(({ discriminator }) => !discriminator);
    const tablesOf = (list: End[]) => unique(list.map((end) => end.type.catalog.name));
    const key = `"${ends[0]!.linkColumns.map(({ name }) => name).join()}" of ${type.name}`;
    const advice = 'Declare it under "polymorphic".';
    if (ends.some(({ unclear }) => unclear)) {
      return `${key} refers to ${tablesOf(ends).join(' and ')} by no one value of a type column, so clients have to set that column themselves. ${advice}`;
    }
    return tablesOf(unmarked).length > 1 && unmarked.some((it) => it.relationships.some(isSliced))
      ? `${key} refers to ${tablesOf(unmarked).join(' and ')}, whose equal ids may be taken for each other. ${advice}`
      : [];
  });
}
