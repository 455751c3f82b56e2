import pluralize from 'pluralize';
import type { Resource } from './client.js';
import type { Attribute, Type } from './model.js';
import { kindOf } from './values.js';

/** The attributes that best name a resource, best first. */
const LABELS = [
  /^(display|full)?name$|^title$/,
  /^(first|given|last|family|sur)name$/,
  /^(label|subject|headline|username|handle)$/,
  /(name|title)$/,
  /^(email|slug|code|number|sku)$/,
  /^(summary|body|text|content|message|description|bio|note)$/,
];
const LONGEST_LABEL = 120;

export function labelAttributes(type: Type): Attribute[] {
  const texts = type.attributes.filter((each) => each.output && kindOf(each) === 'text');
  for (const pattern of LABELS) {
    const matches = texts.filter(({ name }) =>
      pattern.test(name.replace(/[-_]/g, '').toLowerCase()),
    );
    if (matches.length > 0) return pattern === LABELS[1] ? matches : matches.slice(0, 1);
  }
  return [];
}

export function labelOf(type: Type, { id, attributes }: Resource): string {
  const parts = labelAttributes(type).map(({ name }) => attributes?.[name] ?? '');
  const label = parts.join(' ').trim() || `${capitalize(singular(type))} ${id}`;
  return label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL)}…` : label;
}

/** `readingLists` and `reading_lists` give `reading lists`. */
export function words(name: string): string {
  return name
    .replace(/(\p{Ll}|\d)(\p{Lu})/gu, '$1 $2')
    .replace(/[-_]+/g, ' ')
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
