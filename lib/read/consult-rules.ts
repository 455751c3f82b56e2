import { checkIdentity } from '../access/identity.js';
import type { Viewer } from '../access/viewer.js';
import type { Include, NamedFilter, Query } from '../request/query/types.js';
import { typesShownWith, typesToList } from '../schema/crossings.js';
import type { ResourceType } from '../schema/types.js';
import type { Sql } from '../sql/fragments.js';
import type { SqlContext } from './context.js';

export function includedTypes(includes: readonly Include[] = []): ResourceType[] {
  return includes.flatMap((node) => [node.relationship.target, ...includedTypes(node.children)]);
}

/** The types whose rows may be looked at to show the caller a resource with its linkage. */
export function typesToShow(type: ResourceType, viewer: Viewer): readonly ResourceType[] {
  return viewer.hasFieldRules ? typesShownWith(type, (it) => viewer.canRead(it)) : type.shownWith;
}

/** Runs `runAs`, and the read rules and named filters that a query needs, given the types it starts from. */
export async function consultRules(
  viewer: Viewer,
  query: Query,
  start: () => readonly ResourceType[],
): Promise<SqlContext['named']> {
  if (viewer.schema.runAs) viewer.identity ??= checkIdentity(await viewer.schema.runAs(viewer.ctx));
  if (viewer.schema.hasScopes) {
    await viewer.loadScopes([
      ...start(),
      ...includedTypes(query.include).flatMap((type) => typesToShow(type, viewer)),
      ...[...query.crossed].flatMap((relationship) => typesToList(relationship)),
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
