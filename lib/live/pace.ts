import { setImmediate } from 'node:timers/promises';
import { Lender } from '../database/lender.js';

const AT_ONCE = 2;
const SLOW_MS = 100;
/** A rule that never returns must not stop every stream. */
const LONGEST_TURN_MS = 1000;
const FOREVER = 2 ** 31 - 1;

const SHORTEST_REST_MS = 50;
const LONGEST_REST_MS = 1000;
const REST_PER_WORK = 3;

const newLane = () => new Lender(AT_ONCE, FOREVER, async () => ({}));

/** Leaves most connections to ordinary requests, however many streams are due. */
export class Pace {
  readonly #quick = newLane();
  readonly #slow = newLane();

  /** Runs `work` in its turn, and resolves to its milliseconds. Slow work waits only for its like. */
  async inTurn(expectedMs: number, work: () => Promise<void>): Promise<number> {
    const lane = expectedMs > SLOW_MS ? this.#slow : this.#quick;
    let turn: object | undefined = await lane.acquire();
    const release = () => {
      if (turn) lane.release(turn);
      turn = undefined;
    };
    const timer = setTimeout(release, LONGEST_TURN_MS).unref();
    try {
      // With a driver that never waits, one turn would follow another and no request be heard.
      await setImmediate();
      const start = performance.now();
      await work();
      return performance.now() - start;
    } finally {
      clearTimeout(timer);
      release();
    }
  }
}

/** How long to let writes gather after a read that took this long, sending included. */
export function restAfter(workMs: number): number {
  return Math.min(Math.max(SHORTEST_REST_MS, REST_PER_WORK * workMs), LONGEST_REST_MS);
}
