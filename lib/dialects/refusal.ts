/** Why the database would not run a statement, whichever database it is. */
export interface Refusal {
  readonly reason:
    | 'unique'
    | 'not-null'
    | 'check'
    | 'foreign-key'
    /** A value that its column, or an index on it, cannot take. */
    | 'value'
    /** Any other constraint, or a trigger. */
    | 'constraint'
    /** A missing privilege, or a policy. */
    | 'denied'
    | 'read-only'
    /** A rule took an insert elsewhere, from where it cannot return the row. */
    | 'rerouted';
  readonly table?: string;
  readonly columns?: readonly string[];
  /** The name of the index or check. */
  readonly constraint?: string;
  /** The words with which a trigger refused on purpose. */
  readonly raised?: string;
}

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
