import type { Viewer } from '../access/viewer.js';
import { remember, unique } from '../collections.js';
import type { Dialect } from '../dialects/dialect.js';
import type { Session } from '../dialects/session.js';
import type { Sql } from '../dialects/sql.js';
import { defaultSortOf } from '../request/query/default-sort.js';
import type { Include, NamedFilter, Query } from '../request/query/types.js';
import type { Relationship, ResourceType, Schema } from '../schema/types.js';

/** All that it takes to write SQL on a caller's behalf. */
export interface Planning {
  readonly dialect: Dialect;
  readonly viewer: Viewer;
  readonly named?: ReadonlyMap<NamedFilter, Sql | undefined>;
}

export interface Reading extends Planning {
  readonly session: Session;
}

const isScopedBySchema = new WeakMap<Schema, boolean>();

export function hasScopes(viewer: Viewer): boolean {
  return remember(isScopedBySchema, viewer.schema, () =>
    [...viewer.schema.types.values()].some((type) => viewer.isScoped(type)),
  );
}

export function includedTypes(includes: readonly Include[] = []): ResourceType[] {
  return includes.flatMap((node) => [node.relationship.target, ...includedTypes(node.children)]);
}

/** The types whose rows may be looked at to list a relationship, or a type, in its usual order. */
export function typesToList(listed: Relationship | ResourceType, viewer: Viewer): ResourceType[] {
  const type = 'target' in listed ? listed.target : listed;
  const sorted = defaultSortOf(type, viewer.schema.limits).flatMap(({ path, by }) =>
    by.kind === 'relationship' ? [...path, by] : path,
  );
  const crossed = 'target' in listed ? [listed, ...sorted] : sorted;
  return [type, ...crossed.flatMap((it) => [it.target, it.association.through ?? it.target])];
}

const typesShownWith = new WeakMap<ResourceType, ResourceType[]>();

/** The types whose rows may be looked at to show a resource with its linkage. */
export function typesToShow(type: ResourceType, viewer: Viewer): readonly ResourceType[] {
  const find = () => {
    const linked = type.relationships.filter(
      (it) => (!it.toMany || it.alwaysLinked) && viewer.canRead(it),
    );
    return unique([type, ...linked].flatMap((listed) => typesToList(listed, viewer)));
  };
  return viewer.hasFieldRules ? find() : remember(typesShownWith, type, find);
}

/** Runs the read rules and named filters that a query needs, given the types it starts from. */
export async function consultRules(
  viewer: Viewer,
  query: Query,
  start: () => readonly ResourceType[],
): Promise<Planning['named']> {
  if (hasScopes(viewer)) {
    await viewer.loadScopes([
      ...start(),
      ...includedTypes(query.include).flatMap((type) => typesToShow(type, viewer)),
      ...[...query.crossed].flatMap((relationship) => typesToList(relationship, viewer)),
    ]);
  }
  const named = new Map<NamedFilter, Sql | undefined>();
  for (const filter of query.namedFilters) {
    const apply = filter.type.options.filters![filter.name]!;
    named.set(
      filter,
      await viewer.narrow(filter.type, (it) => apply(it, filter.value, viewer.ctx)),
    );
  }
  return named;
}
