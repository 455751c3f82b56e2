export type DriverError = Error & { code?: string };

const uneditedErrors = new WeakSet<Error>();

/** Notes that an error comes straight from the driver. */
export function noteUnedited(error: unknown): void {
  if (error instanceof Error) uneditedErrors.add(error);
}

/** The database's own words. Knex puts the statement before them, which no client may see. */
export function messageOf(error: Error): string {
  return uneditedErrors.has(error) ? error.message : error.message.split(' - ').at(-1)!;
}

/** The driver's error, which Objection wraps in one of its own. */
export function driverErrorOf(error: Error): DriverError {
  return (error as { nativeError?: Error }).nativeError ?? error;
}
