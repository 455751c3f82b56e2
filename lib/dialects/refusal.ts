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
