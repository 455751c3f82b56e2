import type { Exchange } from '../http/exchange.js';

// Forgiving readers. A malformed document is the validator's to report, and must not stop a check.

export type Json = Record<string, unknown>;

export interface Identifier {
  readonly type: string;
  readonly id: string;
}

export interface Resource extends Identifier {
  readonly attributes: Json;
  readonly relationships: Readonly<Record<string, Relationship>>;
  readonly self: string | undefined;
}

export interface Relationship {
  readonly linkage: Linkage | undefined;
  readonly self: string | undefined;
  readonly related: string | undefined;
}

export interface Linkage {
  readonly toMany: boolean;
  readonly members: readonly Identifier[];
  /** More members may follow on another page. */
  readonly partial: boolean;
}

export function isObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function at(value: unknown, ...path: (string | number)[]): unknown {
  return path.reduce<unknown>((parent, key) => {
    const has = typeof parent === 'object' && parent !== null && Object.hasOwn(parent, key);
    return has ? (parent as Json)[key] : undefined;
  }, value);
}

export function atPointer(value: unknown, pointer: string): unknown {
  const keys = pointer.split('/').slice(1);
  return at(value, ...keys.map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~')));
}

/** The members of an object, without the @-members that the specification says to ignore. */
export function membersOf(value: unknown): [string, unknown][] {
  return isObject(value) ? Object.entries(value).filter(([name]) => !name.startsWith('@')) : [];
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : value == null ? [] : [value];
}

export function keyOf({ type, id }: Identifier): string {
  return `${type}/${id}`;
}

export function identifierOf({ type, id }: Identifier): Identifier {
  return { type, id };
}

export function keysOf(identifiers: readonly Identifier[]): string[] {
  return identifiers.map(keyOf).sort();
}

export function fieldsOf({ attributes, relationships }: Resource): string[] {
  return [...Object.keys(attributes), ...Object.keys(relationships)];
}

/** The absolute URL of one of `holder`'s links. */
export function linkOf(holder: unknown, name: string, base: string | undefined) {
  const link = at(holder, 'links', name);
  const href = isObject(link) ? link.href : link;
  return typeof href === 'string' ? URL.parse(href, base)?.href : undefined;
}

export function linkageOf(holder: unknown): Linkage | undefined {
  const data = at(holder, 'data');
  if (data === undefined) return undefined;
  const partial = at(holder, 'links', 'next') != null;
  return { toMany: Array.isArray(data), members: resourcesOf(data).map(identifierOf), partial };
}

export function resourcesOf(data: unknown, base?: string): Resource[] {
  return listOf(data)
    .filter(isObject)
    .filter(({ type, id }) => typeof type === 'string' && /^(string|number)$/.test(typeof id))
    .map((resource) => ({
      type: String(resource.type),
      id: String(resource.id),
      attributes: Object.fromEntries(membersOf(resource.attributes)),
      relationships: Object.fromEntries(
        membersOf(resource.relationships).map(([name, each]) => [name, relationshipOf(each, base)]),
      ),
      self: linkOf(resource, 'self', base),
    }));
}

/** Few of the links in a document are ever followed, so they are resolved only when read. */
function relationshipOf(relationship: unknown, base: string | undefined): Relationship {
  return {
    linkage: linkageOf(relationship),
    get self() {
      return linkOf(relationship, 'self', base);
    },
    get related() {
      return linkOf(relationship, 'related', base);
    },
  };
}

export function primaryOf({ json, url }: Exchange): Resource[] {
  return resourcesOf(at(json, 'data'), url);
}

export function includedOf({ json, url }: Exchange): Resource[] {
  return resourcesOf(at(json, 'included'), url);
}

export function holdsOnlyIdentifiers({ json }: Exchange): boolean {
  return !listOf(at(json, 'data')).some(isSurelyResource);
}

/** An object with no fields or links could be a resource or an identifier. */
export function isSurelyResource(value: unknown): boolean {
  return ['attributes', 'relationships', 'links'].some((name) => at(value, name) !== undefined);
}

export function errorsOf({ json }: Exchange): Json[] {
  return listOf(at(json, 'errors')).filter(isObject);
}

/** The primary data, if it is one resource and the request succeeded. */
export function singleOf(exchange: Exchange): Resource | undefined {
  const isSingle = exchange.status < 300 && isObject(at(exchange.json, 'data'));
  return isSingle ? primaryOf(exchange)[0] : undefined;
}

/** `authorId` or `author_id`, beside a relationship `author`. */
export function isForeignKey(attribute: string, relationships: readonly string[]): boolean {
  const bare = (name: string) => name.replace(/[-_ ]/g, '').toLowerCase();
  return relationships.some((name) => bare(attribute) === `${bare(name)}id`);
}
