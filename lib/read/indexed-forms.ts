import type { Filter, Selection } from '../request/query/types.js';
import type { Column, ResourceType } from '../schema/types.js';
import type { ReadContext } from './context.js';
import { orderOf } from './order.js';
import type { Source } from './sources.js';

type Compared = readonly [Column, ResourceType];

/**
 * A column that may hold several forms is compared through a function, which no index serves.
 * In the context that this gives, those that turn out to hold one are compared as they are.
 */
export async function withIndexedForms(
  context: ReadContext,
  { source, filter, sort }: Selection & { readonly source: Source },
): Promise<ReadContext> {
  const { dialect, session } = context;
  if (!dialect.comparingAsStored) return context;
  const compared = new Map(comparedBy(filter, source.type));
  const indexed = source.type.columns.filter(({ probe }) => probe?.isIndexed);
  const terms = indexed.length > 0 ? orderOf(context, source, sort) : [];
  for (const column of indexed)
    if (terms.some(({ type }) => type === column)) compared.set(column, source.type);

  const uniform = new Set<Column>();
  for (const [column, { quoted }] of compared) {
    if (!column.probe?.isIndexed) continue;
    const table = session.place?.(quoted) ?? quoted;
    if (await column.probe.isUniform((it) => session.run(it), table)) uniform.add(column);
  }
  if (uniform.size === 0) return context;
  return { ...context, dialect: { ...dialect, ...dialect.comparingAsStored(uniform) } };
}

function comparedBy(filter: Filter | undefined, type: ResourceType): Compared[] {
  switch (filter?.kind) {
    case 'and':
    case 'or':
      return filter.filters.flatMap((part) => comparedBy(part, type));
    case 'some':
      return comparedBy(filter.filter, filter.relationship.target);
    case 'column':
      return filter.test.operator === 'null' ? [] : [[filter.column, type]];
    default:
      return [];
  }
}
