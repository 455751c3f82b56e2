import type { ReadContext } from '../read/context.js';
import type { Rows } from './load/rows.js';

export interface WriteContext extends ReadContext {
  /** The rows that the operation has loaded. */
  readonly rows: Rows;
}
