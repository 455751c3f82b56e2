import { child, type Inspection, isMemberName, items, type Node, present } from './inspection.js';
import { inspectLinks, paginationLinks } from './links.js';
import { isForeignKey, isObject, type Json, membersOf } from './read.js';

export function inspectResource(inspection: Inspection, resource: Node<Json>): void {
  inspectIdentity(inspection, resource, 'resource-id-type', [
    'attributes',
    'relationships',
    'links',
  ]);
  inspectLinks(inspection, resource, ['self']);

  for (const attributes of present(resource, 'attributes')) {
    if (inspection.object('resource-attributes-key', attributes)) {
      inspectAttributes(inspection, attributes, resource.value);
    }
  }
  for (const relationships of present(resource, 'relationships')) {
    if (!inspection.object('resource-relationships-key', relationships)) continue;
    inspectFieldNames(inspection, relationships, []);
    for (const name of inspection.names(relationships)) {
      inspectRelationship(inspection, child(relationships, name));
    }
  }
}

function inspectIdentity(inspection: Inspection, node: Node<Json>, id: string, others: string[]) {
  const identity = inspection.is11 ? ['type', 'id', 'lid'] : ['type', 'id'];
  inspection.onlyMembers(node, [...identity, ...others, 'meta']);
  inspection.expect(id, 'type' in node.value && 'id' in node.value, node, 'a type and an id');
  inspection.strings('resource-id-type-types', node, identity);
  inspection.meta(node);
  const type = child(node, 'type');
  if (typeof type.value === 'string') {
    inspection.expect('resource-type-constraints', isMemberName(type.value), type, 'a legal name');
  }
}

function inspectFieldNames(inspection: Inspection, fields: Node<Json>, taken: string[]): void {
  inspection.freeMembers(fields);
  for (const name of inspection.names(fields)) {
    const isFree = name !== 'type' && name !== 'id' && !taken.includes(name);
    inspection.expect('resource-fields', isFree, child(fields, name), 'a name not already in use');
  }
}

function inspectAttributes(inspection: Inspection, attributes: Node<Json>, resource: Json): void {
  const relationships = membersOf(resource.relationships).map(([name]) => name);
  inspectFieldNames(inspection, attributes, relationships);
  for (const name of inspection.names(attributes)) {
    const attribute = child(attributes, name);
    const isKey = isForeignKey(name, relationships);
    inspection.expect(
      'resource-attributes-foreign-keys',
      !isKey,
      attribute,
      'only the relationship',
    );
    if (inspection.is11) continue;
    const isFree = !holdsReservedMember(attribute.value);
    const expected = 'no "links" or "relationships" inside';
    inspection.expect('resource-attributes-reserve-members', isFree, attribute, expected);
  }
}

function holdsReservedMember(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return (
    'links' in value || 'relationships' in value || Object.values(value).some(holdsReservedMember)
  );
}

function inspectRelationship(inspection: Inspection, relationship: Node): void {
  const id = 'resource-relationships-object';
  if (!inspection.object(id, relationship)) return;
  inspection.onlyMembers(relationship, ['links', 'data', 'meta']);
  inspection.oneOf(id, relationship, ['links', 'data', 'meta']);
  inspection.meta(relationship);
  inspectLinks(inspection, relationship, ['self', 'related', ...paginationLinks]);

  const { links, data, meta } = relationship.value;
  if (isObject(links) && data === undefined && meta === undefined) {
    inspection.oneOf(id, child(relationship, 'links') as Node<Json>, ['self', 'related']);
  }
  for (const linkage of present(relationship, 'data')) {
    for (const identifier of objectsIn(inspection, 'resource-linkage', linkage)) {
      inspectIdentity(inspection, identifier, 'resource-identifier-required-members', []);
    }
  }
}

/** The objects in a `data` member, which has to be null, an object or an array of objects. */
export function objectsIn(inspection: Inspection, id: string, data: Node): Node<Json>[] {
  const nodes = Array.isArray(data.value) ? items(data) : data.value === null ? [] : [data];
  const objects = nodes.filter((node): node is Node<Json> => isObject(node.value));
  const expected = 'null, an object or an array of objects';
  inspection.expect(id, objects.length === nodes.length, data, expected);
  return objects;
}
