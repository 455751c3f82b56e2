import { unavailable } from '../dialects/database.js';
import type { LockMode } from '../dialects/dialect.js';
import { Projection } from '../dialects/projection.js';
import { join, NOTHING, qualify, type Sql, sql } from '../dialects/sql.js';
import type { Reading } from '../read/reading.js';
import type { MappedTable, ResourceType } from '../schema/types.js';

/** Waits until no other write holds the table's turn, and holds it until the transaction ends. */
export async function takeTurn({ dialect, session }: Reading, table: MappedTable): Promise<void> {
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
  reading: Reading,
  type: ResourceType,
  condition: Sql,
  mode: LockMode,
): Promise<void> {
  const { dialect, session } = reading;
  if (!dialect.lockByKey) return takeTurn(reading, type);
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
