import type { Viewer } from '../access/viewer.js';
import { failure, quote, suggest } from '../errors.js';
import type { Relationship, ResourceType } from '../schema/types.js';

/** What a URL, or an operation's `ref` or `href`, addresses. */
export type Target<Id = string> =
  | { readonly kind: 'collection'; readonly type: ResourceType }
  | { readonly kind: 'resource'; readonly type: ResourceType; readonly id: Id }
  | {
      readonly kind: 'related' | 'relationship';
      readonly type: ResourceType;
      readonly id: Id;
      readonly relationship: Relationship;
    };

export function decodeSegment(segment: string): string {
  try {
    return segment.includes('%') ? decodeURIComponent(segment) : segment;
  } catch {
    throw failure('invalid-url', `${quote(segment)} is not percent-encoded UTF-8. Write % as %25.`);
  }
}

/** `segments` are those after the type's, still encoded. */
export function parseTarget(
  type: ResourceType,
  segments: readonly string[],
  viewer: Viewer,
): Target {
  const [id, second, third, ...rest] = segments.map(decodeSegment);
  if (id === undefined) return { kind: 'collection', type };
  if (second === undefined) return { kind: 'resource', type, id };
  if (third !== undefined && (second !== 'relationships' || rest.length > 0)) {
    const routes = `/${type.path}/:id/:name or /${type.path}/:id/relationships/:name`;
    throw failure('route-not-found', `There is no such route. Use ${routes}.`);
  }
  const relationship = findRelationship(type, third ?? second, viewer);
  return { kind: third === undefined ? 'related' : 'relationship', type, id, relationship };
}

export function findRelationship(type: ResourceType, name: string, viewer: Viewer): Relationship {
  const relationship = type.relationshipPaths.get(name);
  if (relationship && viewer.canRead(relationship)) return relationship;
  if (type.actions.has(name)) {
    const advice = `POST to /${type.path}/:id/${name}, or give that as an operation's "href".`;
    throw failure('route-not-found', `${quote(name)} is an action, not a relationship. ${advice}`);
  }
  const known = [
    ...type.relationships.filter((it) => viewer.canRead(it)),
    ...type.actions.values(),
  ].map((it) => it.name);
  const detail = `The type ${type.name} has no relationship ${quote(name)}.`;
  throw failure('route-not-found', detail + suggest(name, known));
}
