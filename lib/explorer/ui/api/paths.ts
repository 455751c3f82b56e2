import { labelAttributes } from './labels.js';
import { type Attribute, hasField, type Relationship, type Type } from './model.js';

export type Query = [name: string, value: string | number][];

const MOST_SEARCH_TERMS = 16;

export function resourcePath(type: Type, id: string): string {
  return `${type.path}/${encodeURIComponent(id)}`;
}

export function relatedPath({ owner, name }: Relationship, id: string): string {
  return `${resourcePath(owner, id)}/${encodeURIComponent(name)}`;
}

export function relationshipPath({ owner, name }: Relationship, id: string): string {
  return `${resourcePath(owner, id)}/relationships/${encodeURIComponent(name)}`;
}

/** Brackets and commas are left as they are, for people to read. */
export function withQuery(path: string, query: Query): string {
  const encode = (text: string | number) =>
    encodeURIComponent(text).replace(/%5B|%5D|%2C/g, decodeURIComponent);
  const pairs = query.map(([name, value]) => `${encode(name)}=${encode(value)}`);
  return pairs.length > 0 ? `${path}?${pairs.join('&')}` : path;
}

/** A fieldset for each of the type's variants, of those fields that it has. */
export function fields(type: Type, wantedOf: (variant: Type) => { name: string }[]): Query {
  return type.variants.map((variant) => {
    const names = wantedOf(variant)
      .filter((field) => hasField(variant, field))
      .map(({ name }) => name);
    return [`fields[${variant.name}]`, [...new Set(names)].join(',')];
  });
}

/** Asks for no more of a type than its label needs. */
export function labelFields(type: Type): Query {
  return fields(type, labelAttributes);
}

/**
 * The type's own `search` filter if it has one. Otherwise each word must be in one of the text
 * attributes. `#12` finds an id.
 */
export function search(type: Type, text: string, among: Attribute[] = type.attributes): Query {
  const words = text.split(/\s+/).filter(Boolean);
  if (words.length === 0) return [];
  const [, id] = /^#(\S+)$/.exec(text.trim()) ?? [];
  if (id) return [['filter[id]', id]];
  if (type.namedFilters.includes('search')) return [['filter[search]', text.trim()]];

  const searchable = [...new Set([...labelAttributes(type), ...among])]
    .filter(({ operators }) => operators.includes('contains'))
    .slice(0, Math.max(1, MOST_SEARCH_TERMS / words.length));
  if (searchable.length === 0) return [['filter[id]', text.trim()]];
  if (searchable.length === 1) return [[`filter[${searchable[0]!.name}][contains]`, text.trim()]];
  return words.flatMap((word, group) => {
    const either = words.length > 1 ? `filter[and][${group}][or]` : 'filter[or]';
    return searchable.map(({ name }, at): Query[number] => [
      `${either}[${at}][${name}][contains]`,
      word,
    ]);
  });
}
