import { suggest } from '../errors.js';

/** Gathers configuration mistakes, so that start-up can list them all at once. */
export class Report {
  readonly #mistakes = new Set<string>();
  #apart: [string, string][] | undefined;
  readonly warnings: string[] = [];

  mistake(where: string, message: string): undefined {
    if (this.#apart) this.#apart.push([where, message]);
    else this.#mistakes.add(`${where}: ${message}`);
  }

  /** Reports each of `names` that is not a known `what`. */
  unknown(where: string, what: string, names: Iterable<string>, known: readonly string[]): void {
    for (const name of names) {
      if (known.includes(name)) continue;
      this.mistake(where, `there is no ${what} "${name}".${suggest(name, known)}`);
    }
  }

  /** Runs `work`, and gives the mistakes that it found instead of noting them. */
  apart<T>(work: () => T): { result: T; mistakes: [where: string, message: string][] } {
    const mistakes = (this.#apart = []);
    try {
      return { result: work(), mistakes };
    } finally {
      this.#apart = undefined;
    }
  }

  throwMistakes(): void {
    if (this.#mistakes.size === 0) return;
    const list = [...this.#mistakes].map((mistake) => `\n- ${mistake}`).join('');
    throw new Error(`Linkage cannot start:${list}`);
  }
}
