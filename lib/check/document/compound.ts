import type { Inspection, Node } from './inspection.js';
import { isSurelyResource, type Json, keyOf, type Resource, resourcesOf } from './read.js';

type Found = Resource & { readonly node: Node<Json> };

export function inspectCompound(
  inspection: Inspection,
  data: Node<Json>[],
  included: Node<Json>[],
) {
  const [primary, others] = [find(data), find(included)];
  // Where primary data is identifiers, their resources can be included.
  const described = primary.filter(({ node }) => isSurelyResource(node.value));
  const byKey = new Map<string, Found>();
  for (const resource of [...described, ...others]) {
    const isNew = !byKey.has(keyOf(resource));
    const expected = `${keyOf(resource)} only once`;
    inspection.expect('compound-documents-duplicates', isNew, resource.node, expected);
    if (isNew) byKey.set(keyOf(resource), resource);
  }
  if (inspection.circumstances.sparse) return;

  // 1.1 wants a chain from the primary data, where 1.0 was content with any identifier.
  const linked = new Set(primary.map(keyOf));
  if (!inspection.is11) for (const key of others.flatMap(linkedFrom)) linked.add(key);
  for (const key of linked) for (const next of linkedFrom(byKey.get(key))) linked.add(next);
  for (const resource of others) {
    const isLinked = linked.has(keyOf(resource));
    const expected = `linkage that leads to ${keyOf(resource)}`;
    inspection.expect('compound-documents-full-linkage', isLinked, resource.node, expected);
  }
}

function find(nodes: Node<Json>[]): Found[] {
  return nodes.flatMap((node) =>
    resourcesOf(node.value).map((resource) => ({ ...resource, node })),
  );
}

function linkedFrom(resource: Resource | undefined): string[] {
  const relationships = Object.values(resource?.relationships ?? {});
  return relationships.flatMap(({ linkage }) => linkage?.members.map(keyOf) ?? []);
}
