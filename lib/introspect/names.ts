import { inflect, memoised, spell, words } from '../schema/naming.js';

export { words };

export const camelCase = (...names: string[]) => spell(names.flatMap(words).join('_'));

export const columnName = (name: string) => camelCase(name) || 'column';

export const capitalize = (word: string) => word.replace(/^./u, (first) => first.toUpperCase());

export const plural = (name: string) => inflect(name, 'plural');

/** A lone `s` would have nothing left. */
export const singular = memoised((name) =>
  words(name).at(-1) === 's' ? name : inflect(name, 'singular'),
);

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

/** Words as one singular noun. `DeviceType`, `device_types` and `devicetype` give the same. */
export function nounOf(parts: readonly string[]): string {
  return parts.slice(0, -1).join('') + singular(parts.at(-1) ?? '');
}
