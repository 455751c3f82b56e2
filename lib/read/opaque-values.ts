import { badParameter } from '../request/query/parameters.js';
import type { OpaqueValues } from '../request/query/types.js';
import { sql } from '../sql/fragments.js';
import { Projection } from '../sql/projection.js';
import type { ColumnType, Value } from '../values/types.js';
import type { ReadContext } from './context.js';

/**
 * Whether the database reads them all as values of the type. It has no way to say no but an error,
 * of any class, which leaves the transaction fit only for a rollback.
 */
export async function areReadable(
  { session, dialect }: ReadContext,
  type: ColumnType,
  values: readonly Value[],
): Promise<boolean> {
  const projection = new Projection(dialect);
  projection.addCount(sql`count(c0)`);
  const rows = values.map((value) => [value]);
  try {
    await session.select(projection, sql`from (${dialect.values([type], rows)}) as listed`);
    return true;
  } catch (error) {
    if (dialect.diagnose(error as Error)) throw error;
    return false;
  }
}

export async function checkOpaqueValues(context: ReadContext, lists: readonly OpaqueValues[]) {
  for (const { parameter, type, values } of lists) {
    if (await areReadable(context, type, values)) continue;
    throw badParameter(parameter, `The value must be of the database's type ${type.sqlType}.`);
  }
}
