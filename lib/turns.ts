import { setImmediate } from 'node:timers/promises';

/** Lets other requests go on. A single immediate may run before the sockets are polled again. */
export async function giveWay(): Promise<void> {
  await setImmediate();
  await setImmediate();
}
