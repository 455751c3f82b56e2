import type { Relationship, ResourceType } from '../schema/types.js';

export function pathOf(type: ResourceType): string {
  return `/${encodeURIComponent(type.path)}`;
}

/** What the names of a relationship's components start with. Subtypes share those of their base. */
export function nameOf({ owner, name }: Relationship): string {
  return `${owner.name}.${name}`;
}

/** The same for a type. A union is named after its relationship, which has components of its own. */
export function prefixOf({ name, union }: ResourceType): string {
  return union ? `${name}.related` : name;
}
