import { unavailable } from '../../database/database.js';
import type { LockMode } from '../../dialects/dialect.js';
import type { ReadContext } from '../../read/context.js';
import type { MappedTable, ResourceType } from '../../schema/types.js';
import { join, NOTHING, qualify, type Sql, sql } from '../../sql/fragments.js';
import { Projection } from '../../sql/projection.js';

/** Waits until no other write holds the table's turn, and holds it until the transaction ends. */
export async function takeTurn(
  { dialect, session }: ReadContext,
  table: MappedTable,
): Promise<void> {
  if (!dialect.mutex) return;
  const { acquire, release } = dialect.mutex(`linkage:${table.catalog.name}`);
  if (release) session.cleanups.push(release);
  const { rows } = await session.run(acquire);
  // MySQL gives 0 when the wait ends, and null when it is interrupted.
  if (rows[0]?.[0] === '0' || rows[0]?.[0] === null) throw unavailable('contention');
}

/**
 * Keeps other writes from rows that the role can read but may not be able to lock. Those that it
 * can lock are locked too, which also holds off writers other than Linkage.
 */
export async function lockByKey(
  context: ReadContext,
  type: ResourceType,
  condition: Sql,
  mode: LockMode,
): Promise<void> {
  const { dialect, session } = context;
  if (!dialect.lockByKey) return takeTurn(context, type);
  const { homeSchema, name, lockableRows } = type.catalog;
  const [key, from] = [qualify(type.alias, type.key), sql`from ${type.quoted} where ${condition}`];
  const selects = [dialect.lockByKey(`linkage:${homeSchema}.${name}`, key, from, mode)];
  if (lockableRows === 'some') {
    selects.push(sql`select 1 ${from} order by ${join(key)}${dialect.lock?.[mode] ?? NOTHING}`);
  }
  const projection = new Projection(dialect);
  for (const select of selects)
    projection.addCount(sql`(select count(*) from (${select}) as locks)`);
  await session.select(projection, NOTHING);
}
