import pluralize from 'pluralize';
import type { Resource } from './client.js';
import { type Attribute, isUnion, type Type, variantOf } from './model.js';
import { kindOf } from './values.js';

/** The attributes that may name a resource, best first. Each entry lists the parts of one label. */
const LABELS = [
  [/^(display|full)?name$/],
  [/^(first|given)name$/, /^(last|family|sur)name$/],
  [/^(title|label|subject|headline|username|handle)$/],
  [/(name|title)$/],
  [/^(email|slug|code|number|sku)$/],
  [/^(summary|body|text|content|message|description|bio|note)$/],
];
const LONGEST_LABEL = 120;

/** A union has some only if all its types are labelled alike. */
export function labelAttributes(type: Type): Attribute[] {
  const own = bestLabel(type);
  const names = (attributes: Attribute[]) => attributes.map(({ name }) => name).join();
  const differs = (variant: Type) => names(bestLabel(variant)) !== names(own);
  return isUnion(type) && type.variants.some(differs) ? [] : own;
}

function bestLabel(type: Type): Attribute[] {
  const texts = type.attributes.filter((each) => each.output && kindOf(each) === 'text');
  const find = (part: RegExp) =>
    texts.find(({ name }) => part.test(name.replace(/[-_]/g, '').toLowerCase())) ?? [];
  return LABELS.map((parts) => parts.flatMap(find)).find(({ length }) => length > 0) ?? [];
}

export function labelOf(listed: Type, resource: Resource): string {
  const { id, attributes } = resource;
  const type = variantOf(listed, resource);
  const parts = labelAttributes(type).map(({ name }) => (attributes?.[name] ?? '') as string);
  const label = parts.join(' ').trim() || `${capitalize(singular(type))} ${id}`;
  return label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL)}…` : label;
}

/** `readingLists` and `reading_lists` give `reading lists`. */
export function words(name: string): string {
  return name
    .replace(/(\p{Ll}|\d)(\p{Lu})/gu, '$1 $2')
    .replace(/[-_.]+/g, ' ')
    .toLowerCase();
}

export function heading({ name }: { name: string }): string {
  return capitalize(words(name));
}

export function singular(type: Type): string {
  return pluralize.singular(words(type.name));
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${pluralize(noun, count)}`;
}

function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
