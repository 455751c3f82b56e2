// A machine's speed drifts from second to second. So a round is many short slices, which the
// servers take in turn, and the drift reaches them all alike.
import type { Timing } from '../harness/load.js';
import { sum } from '../harness/statistics.js';

export interface Runner {
  /** How long it is to run in all. */
  readonly seconds: number;
  /** May take longer than it is asked to, since every request that has begun is awaited. */
  readonly slice: () => Promise<Timing>;
}

/** The slices of each runner. Whoever is furthest behind goes next, so all span the whole round. */
export async function takeTurns(runners: readonly Runner[]): Promise<Timing[][]> {
  const turns = runners.map((runner) => ({ runner, slices: [] as Timing[], progress: 0 }));
  for (;;) {
    const [next] = turns.filter((it) => it.progress < 1).sort((a, b) => a.progress - b.progress);
    if (!next) return turns.map(({ slices }) => slices);
    next.slices.push(await next.runner.slice());
    // Up to the middle of its next slice, so that a slow server overruns its time no more than others.
    const spent = sum(next.slices.map(({ seconds }) => seconds));
    next.progress = (spent + spent / next.slices.length / 2) / next.runner.seconds;
  }
}
