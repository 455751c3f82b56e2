import type { Violation } from './verdict.js';

const examplesKept = 3;

interface Tally {
  tried: number;
  broken: number;
  examples: Violation[];
  /** The subjects that were skipped, by reason. */
  skips: Map<string, Set<string>>;
}

/** What has been seen of each check, by its id. */
export class Findings {
  readonly #tallies = new Map<string, Tally>();

  of(id: string): Tally {
    const tally = this.#tallies.get(id) ?? { tried: 0, broken: 0, examples: [], skips: new Map() };
    this.#tallies.set(id, tally);
    return tally;
  }

  pass(id: string): void {
    this.of(id).tried++;
  }

  fail(id: string, violation: Violation): void {
    const tally = this.of(id);
    tally.tried++;
    tally.broken++;
    const isNew = tally.examples.every(({ expected }) => expected !== violation.expected);
    if (isNew && tally.examples.length < examplesKept) tally.examples.push(violation);
  }

  skip(id: string, reason: string, subject?: string): void {
    const { skips } = this.of(id);
    const subjects = skips.get(reason) ?? new Set();
    skips.set(reason, subject ? subjects.add(subject) : subjects);
  }
}
