import type { Context } from 'koa';
import type { Caller } from '../database/abandonment.js';

/** The client of a request that has not been answered yet. */
export function callerOf({ req, res }: Context): Caller {
  let isClosed = false;
  // A response that closed earlier, or is pipelined behind another, tells no listener.
  const caller: Caller = { hasLeft: () => isClosed || req.socket.destroyed, onLeave: undefined };
  res.on('close', () => {
    isClosed = true;
    caller.onLeave?.();
  });
  return caller;
}
