import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Knex } from 'knex';
import { createConnection } from 'mysql2/promise';
import type { Dialect, Scratch } from '../harness/database.js';

const files = {
  sqlite: 'chinook.sqlite',
  postgres: 'chinook-postgresql.sql',
  mariadb: 'chinook-mysql.sql',
};

export const samplePath = (data: string, dialect: Dialect) => join(data, 'samples', files[dialect]);

/** Fills a scratch database with Chinook, under the names that the SQLite sample has. */
export async function loadChinook({ dialect, location, knex }: Scratch, data: string) {
  const sample = await readFile(samplePath(data, dialect));
  if (dialect === 'sqlite') {
    await writeFile(location.url, sample);
    await knex.raw('PRAGMA journal_mode = WAL');
    return;
  }
  // The script opens by dropping, creating and entering a database of its own name.
  const script = String(sample.subarray(sample.indexOf('CREATE TABLE')));
  if (dialect === 'mariadb') return runOnMariadb(location.url, script);
  await knex.raw(script.replaceAll('?', '\\?'));
  await renameToPascalCase(knex);
}

/** Gives the planner its statistics, as a database in use would have them. */
export async function analyze({ dialect, knex }: Scratch): Promise<void> {
  if (dialect === 'postgres') await knex.raw('vacuum analyze');
  if (dialect !== 'mariadb') return;
  const [tables = []] = await knex.raw<object[][]>('show tables');
  await knex.raw('analyze table ??', [tables.flatMap(Object.values)]);
}

async function runOnMariadb(uri: string, script: string): Promise<void> {
  const connection = await createConnection({ uri, multipleStatements: true });
  await connection
    .query(`set sql_mode = 'NO_BACKSLASH_ESCAPES'; ${script}`)
    .finally(() => connection.end());
}

async function renameToPascalCase(knex: Knex): Promise<void> {
  const pascal = (name: string) => name.replace(/(?:^|_)(.)/g, (_, it: string) => it.toUpperCase());
  const columns: { table: string; column: string }[] = await knex('information_schema.columns')
    .where('table_schema', 'public')
    .select({ table: 'table_name', column: 'column_name' });
  const renames = [
    ...columns.map(({ table, column }) => `${table} rename ${column} to "${pascal(column)}"`),
    ...new Set(columns.map(({ table }) => `${table} rename to "${pascal(table)}"`)),
  ];
  await knex.raw(renames.map((rename) => `alter table ${rename};`).join(''));
}
