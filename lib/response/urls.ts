import type { Parameter } from '../request/query/parameters.js';
import type { Target } from '../request/target.js';
import type { Relationship, ResourceType } from '../schema/types.js';

const UNRESERVED = /^[\w~-]*$/;

export function encodeSegment(segment: string): string {
  return UNRESERVED.test(segment) ? segment : encodeURIComponent(segment);
}

export function collectionUrl(base: string, type: ResourceType): string {
  return `${base}/${encodeSegment(type.path)}`;
}

export function resourceUrl(base: string, type: ResourceType, id: string): string {
  return `${collectionUrl(base, type)}/${encodeSegment(id)}`;
}

/** What follows the URL of the relationship's owner. */
export function relationshipPath({ name }: Relationship, kind: 'related' | 'relationship'): string {
  return `${kind === 'related' ? '' : '/relationships'}/${encodeSegment(name)}`;
}

export function withQuery(url: string, parameters: readonly Pick<Parameter, 'name' | 'value'>[]) {
  if (parameters.length === 0) return url;
  const encode = (text: string) => encodeURIComponent(text).replaceAll('%2C', ',');
  return `${url}?${parameters.map(({ name, value }) => `${encode(name)}=${encode(value)}`).join('&')}`;
}

export function urlOf(base: string, target: Target): string {
  if (target.kind === 'collection') return collectionUrl(base, target.type);
  const url = resourceUrl(base, target.type, target.id);
  return target.kind === 'resource'
    ? url
    : url + relationshipPath(target.relationship, target.kind);
}
