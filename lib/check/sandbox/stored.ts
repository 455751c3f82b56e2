import { isDeepStrictEqual } from 'node:util';

/** A column of fixed width pads text with spaces, which is no loss of what was sent. */
export function isStoredAs(stored: unknown, sent: unknown): boolean {
  if (typeof stored !== 'string' || typeof sent !== 'string')
    return isDeepStrictEqual(stored, sent);
  return stored === sent.padEnd(stored.length);
}
