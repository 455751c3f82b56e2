import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import type { Database } from '../../support/index.js';

export async function restoreDump(db: Database) {
  const dump = readFileSync(new URL('../recorded/demo-40b427c.sql', import.meta.url), 'utf8');
  // Straight to the driver, because Knex runs only the first statement of a script.
  const connection = await db.knex.client.acquireConnection();
  try {
    await promisify(connection.exec).call(connection, dump);
  } finally {
    await db.knex.client.releaseConnection(connection);
  }
}

/** The SQL of every table and index, by name. */
export async function definitions(db: Database) {
  const found = await db.knex('sqlite_master').whereNotNull('sql');
  return Object.fromEntries(found.map(({ name, sql }) => [name, sql]));
}

/** The rows of the demo's own tables, by name. */
export async function contents(db: Database) {
  const tables = await db.knex('sqlite_master').where({ type: 'table' }).pluck('name');
  const rows: Record<string, any[]> = {};
  for (const table of tables.filter((name) => !/^(knex|sqlite)_/.test(name))) {
    rows[table] = await db.sql('select * from ?? order by 1, 2', [table]);
  }
  return rows;
}
