import type { DriverError } from '../../orm/errors.js';

interface ClientState {
  readonly _queryable: boolean;
  readonly _ending: boolean;
}

/** Only its words tell a hang-up from a wrong setting or the application's error, which have no code either. */
const HANG_UP = /Connection terminated|is not queryable/;

/** When the other side hangs up without a word, the driver's error has no code. */
export function isCutOff({ code, message }: DriverError, connection: object | undefined): boolean {
  if (code || !HANG_UP.test(message)) return false;
  const client = connection as ClientState | undefined;
  return !client || !client._queryable || client._ending;
}
