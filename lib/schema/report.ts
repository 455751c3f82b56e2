import { suggest } from '../errors.js';

/** Gathers configuration mistakes, so that start-up can list them all at once. */
export class Report {
  readonly #mistakes = new Set<string>();
  readonly warnings: string[] = [];

  mistake(where: string, message: string): undefined {
    this.#mistakes.add(`${where}: ${message}`);
  }

  /** Reports each of `names` that is not a known `what`. */
  unknown(where: string, what: string, names: Iterable<string>, known: readonly string[]): void {
    for (const name of names) {
      if (known.includes(name)) continue;
      this.mistake(where, `there is no ${what} "${name}".${suggest(name, known)}`);
    }
  }

  throwMistakes(): void {
    if (this.#mistakes.size === 0) return;
    const list = [...this.#mistakes].map((mistake) => `\n- ${mistake}`).join('');
    throw new Error(`Linkage cannot start:${list}`);
  }
}
