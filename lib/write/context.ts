import type { ReadContext } from '../read/context.js';
import type { Column } from '../schema/types.js';
import type { Sql } from '../sql/fragments.js';
import type { Value } from '../values/types.js';
import type { Rows } from './load/rows.js';

export interface WriteContext extends ReadContext {
  /** The rows that the operation has loaded. */
  readonly rows: Rows;
  readonly reservation?: Reservation;
}

/** The values that the database has made ahead for an operation's new resource. */
export interface Reservation {
  readonly values: Map<Column, Value>;
  /** What lets its insert bring them. */
  overriding?: Sql;
}
