import type { Dialect } from '../dialects/dialect.js';
import type { Column } from '../schema/types.js';
import { alterationOf } from '../values/alterations.js';
import { parseValue, Unfit } from '../values/parse.js';
import type { Value } from '../values/types.js';
import { type Complaint, invalid, REQUIRED } from './faults.js';

/** A null for a column that takes none. */
class Missing extends Unfit {}

/** A client's value that its column would round or pad. */
export class Altered extends Unfit {}

/** The canonical form of a client's value for a column, or why the column cannot take it as it is. */
export function fit(dialect: Dialect, column: Column, value: Value): Value | Unfit {
  const parsed = storable(dialect, column, value);
  const alteration = parsed instanceof Unfit ? undefined : alterationOf(column, parsed);
  return alteration ? new Altered(alteration) : parsed;
}

/** The application's own values may be rounded, as a hook's `new Date()` is in its own queries. */
export function storable(dialect: Dialect, column: Column, value: Value): Value | Unfit {
  if (value === null) return column.nullable ? null : new Missing(REQUIRED.message);
  const parsed = parseValue(column, value);
  const loss = parsed instanceof Unfit ? undefined : dialect.cannotHold?.(column, parsed);
  return loss ? new Unfit(loss) : parsed;
}

export function complaintOf(unfit: Unfit): Complaint {
  return unfit instanceof Missing ? REQUIRED : invalid(unfit.message);
}
