import type { DriverError } from '../../orm/errors.js';

interface ClientState {
  readonly _queryable: boolean;
  readonly _ending: boolean;
}

/** When the other side hangs up without a word, the driver's error has no code. */
export function isCutOff({ code }: DriverError, connection: object | undefined): boolean {
  if (code) return false;
  const client = connection as ClientState | undefined;
  return !client || !client._queryable || client._ending;
}
