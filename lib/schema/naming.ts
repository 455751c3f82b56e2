import pluralize from 'pluralize';
import type { Naming } from '../options.js';

const MEMBER_NAME = /^[a-zA-Z\d\x80-\uffff](?:[\w \-\x80-\uffff]*[a-zA-Z\d\x80-\uffff])?$/;

export function isMemberName(name: string): boolean {
  return MEMBER_NAME.test(name);
}

function words(name: string): string[] {
  return name
    .replace(/([\p{Ll}\d])(\p{Lu})|(\p{Lu})(\p{Lu}(?!s(?!\p{Ll}))\p{Ll})/gu, '$1$3 $2$4')
    .toLowerCase()
    .split(/[^\p{L}\p{M}\d]+/u)
    .filter(Boolean);
}

const spellers = {
  camelCase: (parts: string[]) =>
    parts.map((word, at) => (at ? word[0]!.toUpperCase() + word.slice(1) : word)).join(''),
  dasherized: (parts: string[]) => parts.join('-'),
  snake_case: (parts: string[]) => parts.join('_'),
};

export const CASES = Object.keys(spellers);

export function spell(name: string, naming: Naming = {}): string {
  const spelling = naming.case ?? 'camelCase';
  // A name that is camelCase already keeps its acronyms.
  if (spelling === 'camelCase' && /^[a-z][a-zA-Z\d]*$/.test(name)) return name;
  return spellers[spelling](words(name));
}

export function inflect(name: string, number: 'plural' | 'singular', naming?: Naming): string {
  const parts = words(name);
  const last = parts.pop() ?? '';
  return spellers[naming?.case ?? 'camelCase']([...parts, pluralize[number](last) || last]);
}

/** The ways in which clients write a name in a URL. */
export function spellings(name: string): string[] {
  return [name, ...Object.values(spellers).map((speller) => speller(words(name)))];
}

/** Items under their own names, and under each other spelling that no such name takes. */
export function bySpelling<T>(items: readonly T[], namesOf: (item: T) => string[]): Map<string, T> {
  const entries = (spell: (name: string) => string[]) =>
    items.flatMap((item) =>
      namesOf(item)
        .flatMap(spell)
        .map((name) => [name, item] as const),
    );
  return new Map([...entries(spellings), ...entries((name) => [name])]);
}
