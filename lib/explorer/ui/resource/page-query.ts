import type { Relationship, Type } from '../api/model.js';
import type { Query } from '../api/paths.js';
import { namingQuery } from './member-hint.js';

export function cardSizeOf({ ordered, target }: Relationship): number {
  return Math.min(ordered ? 20 : 6, target.maxPageSize);
}

/** Asks in one request for a resource and the first page of each card, as far as includes reach. */
export function pageQuery({ relationships, variants }: Type): Query {
  const lists = new Map<string, Set<string>>();
  for (const [name, value] of relationships.flatMap(namingQuery)) {
    const items = String(value).split(',').filter(Boolean);
    lists.set(name, new Set([...(lists.get(name) ?? []), ...items]));
  }
  for (const { name } of variants) lists.delete(`fields[${name}]`);
  const paged = relationships.filter(({ toMany, includable }) => toMany && includable);
  return [
    ...[...lists].map(([name, items]): Query[number] => [name, [...items].join(',')]),
    ...paged.map((it): Query[number] => [`page[${it.name}][size]`, cardSizeOf(it)]),
  ];
}
