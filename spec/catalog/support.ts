import type { Knex } from 'knex';
import type { Table } from '../../lib/dialects/catalog.js';
import { dialectOf } from '../../lib/dialects/index.js';
import { useDatabase } from '../support/database.js';

export const read = (knex: Knex, schemas: string[] = []) =>
  dialectOf(knex).readCatalog(knex, schemas);

/** The catalog of a database that these statements, or this function, set up. */
export function useCatalog(setUp: string[] | ((knex: Knex) => unknown)) {
  const tables: Table[] = [];
  const db = useDatabase(async (knex) => {
    if (Array.isArray(setUp)) for (const statement of setUp) await knex.raw(statement);
    else await setUp(knex);
    tables.push(...(await read(knex)));
  });
  const table = (name: string) => tables.find((each) => each.name === name)!;
  const column = (tableName: string, name: string) =>
    table(tableName).columns.find((each) => each.name === name)!;
  return { db, tables, table, column };
}
