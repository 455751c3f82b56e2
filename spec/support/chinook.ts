import { readFile, writeFile } from 'node:fs/promises';
import { models } from '../../examples/chinook/models.js';
import { postgresNames } from '../../examples/chinook/postgres-names.js';
import { byDialect, Database, dialect, useDatabase } from './database.js';
import { type ServerOptions, useApi } from './server.js';
import { useSharedData } from './shared-data.js';

const names = dialect === 'postgres' ? postgresNames : {};

/** Where the sample for the database under test is, in LINKAGE_TEST_DATA. */
export const chinookSample = byDialect({
  sqlite: 'samples/chinook.sqlite',
  postgres: 'samples/chinook-postgresql.sql',
  mysql: 'samples/chinook-mysql.sql',
});

export async function loadChinook(db: Database, sample: string) {
  // Not copyFile, which would keep the mode of a read-only original.
  if (dialect === 'sqlite') return writeFile(db.url, await readFile(sample));

  // The scripts open by dropping, creating and entering a database of their own name.
  const script = await readFile(sample, 'utf8');
  const statements = script.slice(script.indexOf('CREATE TABLE'));
  const knex = db.open(
    dialect === 'mysql' ? { connection: `${db.url}?multipleStatements=true` } : {},
  );
  // Straight to the driver, because Knex would take the question marks in titles for bindings.
  const connection = await knex.client.acquireConnection();
  try {
    if (dialect === 'postgres') await connection.query(`${statements}; analyze`);
    else await connection.promise().query(`set sql_mode = 'NO_BACKSLASH_ESCAPES'; ${statements}`);
  } finally {
    await knex.client.releaseConnection(connection);
    await knex.destroy();
  }
}

/** A copy of Chinook for the enclosing `describe`. `db.knex` takes SQLite's names everywhere. */
export function useChinookDatabase() {
  const sample = useSharedData(chinookSample);
  return useDatabase((_, db) => loadChinook(db, sample), undefined, new Database(names));
}

/** That copy, served from the models of examples/chinook. */
export function useChinook(options: Partial<ServerOptions> = {}) {
  const db = useChinookDatabase();
  const knex = dialect === 'postgres' ? db.open(names) : undefined;
  return useApi(db, { knex, resources: models, ...options });
}
