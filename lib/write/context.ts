import type { ReadContext } from '../read/context.js';
import type { Column } from '../schema/types.js';
import type { Sql } from '../sql/fragments.js';
import type { Value } from '../values/types.js';
import type { Rows } from './load/rows.js';
import type { Presumption } from './shortcuts/presumption.js';
import type { ReturnedRow } from './shortcuts/returned-row.js';

export interface WriteContext extends ReadContext {
  /** The rows that the operation has loaded. */
  readonly rows: Rows;
  readonly reservation?: Reservation;
  /** Set if the operation reads nothing before it writes. */
  readonly presumption?: Presumption;
  /** Set if the subject's statement is to return what the answer shows. */
  readonly returned?: ReturnedRow;
}

/** The values that the database has made ahead for an operation's new resource. */
export interface Reservation {
  readonly values: Map<Column, Value>;
  /** What lets its insert bring them. */
  overriding?: Sql;
}
