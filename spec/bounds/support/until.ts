import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for something that gives no event. Mocha's timeout fails a test in which it never comes. */
export async function until(holds: () => unknown): Promise<void> {
  while (!(await holds())) await sleep(10, undefined, { ref: false });
}
