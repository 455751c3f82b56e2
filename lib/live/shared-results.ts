import type { Results } from '../database/session.js';
import { Result } from '../dialects/dialect.js';
import type { Sql } from '../sql/fragments.js';
import { fingerprint } from './fingerprint.js';

/** Rows are decoded in place, so each reader needs its own. */
const copyOf = <T>(value: T): T => (Array.isArray(value) ? (value.map(copyOf) as T) : value);

/** Lets those who read one after the other, on one session, send each statement once. */
export class SharedResults implements Results {
  readonly #byText = new Map<string, { values: string; result: Result }[]>();
  #isKeeping = true;

  /** What only a later reader asks is likely its own, and to keep it all would take no end of memory. */
  seal(): void {
    this.#isKeeping = false;
  }

  find({ text, values }: Sql): Result | undefined {
    const wanted = fingerprint(values);
    const { result } = this.#byText.get(text)?.find((it) => it.values === wanted) ?? {};
    return result && new Result(copyOf(result.rows));
  }

  keep({ text, values }: Sql, result: Result): void {
    if (!this.#isKeeping) return;
    const kept = { values: fingerprint(values), result: new Result(copyOf(result.rows)) };
    this.#byText.set(text, [...(this.#byText.get(text) ?? []), kept]);
  }
}
