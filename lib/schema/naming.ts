import { LRUCache } from 'lru-cache';
import pluralize from 'pluralize';
import { remember } from '../collections.js';
import type { Naming } from '../options.js';

const MEMBER_NAME = /^[a-zA-Z\d\x80-\uffff](?:[\w \-\x80-\uffff]*[a-zA-Z\d\x80-\uffff])?$/;

export function isMemberName(name: string): boolean {
  return MEMBER_NAME.test(name);
}

/** Start-up asks about the same names thousands of times. A client's text may be long, and is not kept. */
export function memoised<T extends object | string>(
  work: (name: string) => T,
): (name: string) => T {
  const results = new LRUCache<string, T>({ max: 5000 });
  return (name) => (name.length > 100 ? work(name) : remember(results, name, () => work(name)));
}

/** In lower case. */
export const words = memoised((name): readonly string[] =>
  name
    .replace(/([\p{Ll}\d])(\p{Lu})|(\p{Lu})(\p{Lu}(?!s(?!\p{Ll}))\p{Ll})/gu, '$1$3 $2$4')
    .toLowerCase()
    .split(/[^\p{L}\p{M}\d]+/u)
    .filter(Boolean),
);

const inflectors = {
  plural: memoised((word) => pluralize.plural(word) || word),
  singular: memoised((word) => pluralize.singular(word) || word),
};

const spellers = {
  camelCase: (parts: readonly string[]) =>
    parts.map((word, at) => (at ? word[0]!.toUpperCase() + word.slice(1) : word)).join(''),
  dasherized: (parts: readonly string[]) => parts.join('-'),
  snake_case: (parts: readonly string[]) => parts.join('_'),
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
  const last = inflectors[number](parts.at(-1) ?? '');
  return spellers[naming?.case ?? 'camelCase']([...parts.slice(0, -1), last]);
}

/** The ways in which clients write a name in a URL. */
export const spellings = memoised((name): readonly string[] => [
  name,
  ...Object.values(spellers).map((speller) => speller(words(name))),
]);

/** Items under their own names, and under each other spelling that no such name takes. */
export function bySpelling<T>(items: readonly T[], namesOf: (item: T) => string[]): Map<string, T> {
  const entries = (spell: (name: string) => readonly string[]) =>
    items.flatMap((item) =>
      namesOf(item)
        .flatMap(spell)
        .map((name) => [name, item] as const),
    );
  return new Map([...entries(spellings), ...entries((name) => [name])]);
}
