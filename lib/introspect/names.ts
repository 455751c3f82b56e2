import pluralize from 'pluralize';

/** Splits at everything but letters and digits, and at changes of case: `HTTPStatus_id` is three. */
export function words(name: string): string[] {
  const spaced = name
    .replace(/([\p{Ll}\p{N}])(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}(?!s(?!\p{Ll}))\p{Ll})/gu, '$1 $2');
  return spaced.toLowerCase().match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];
}

export function camelCase(...names: string[]): string {
  return names
    .flatMap(words)
    .map((word, index) => (index === 0 ? word : capitalize(word)))
    .join('');
}

export const capitalize = (word: string) => word.replace(/^./u, (first) => first.toUpperCase());

export const plural = (name: string) => inflect(name, pluralize.plural);
export const singular = (name: string) => inflect(name, pluralize.singular);

function inflect(name: string, change: (word: string) => string): string {
  const parts = words(name);
  const last = parts.pop() ?? '';
  return camelCase(...parts, change(last) || last);
}

/** Hands out names, each once. Names that differ only in case count as one. */
export class Namespace {
  readonly #taken: Set<string>;

  constructor(reserved: readonly string[] = []) {
    this.#taken = new Set(reserved.map((name) => name.toLowerCase()));
  }

  /** The first of the candidates that is free, or else the last with a number. */
  claim(...candidates: [string, ...string[]]): string {
    const isFree = (name: string) => !this.#taken.has(name.toLowerCase());
    let name = candidates.find(isFree);
    for (let number = 2; name === undefined; number++) {
      name = [`${candidates.at(-1)}${number}`].find(isFree);
    }
    this.#taken.add(name.toLowerCase());
    return name;
  }
}
