import type { Knex } from 'knex';
import { dialectOf } from '../dialects/index.js';

/** The name under which Knex's `postProcessResponse` hands a column to a model. */
export function identifierOf(knex: Knex, column: string): string {
  const client = knex.client as Knex.Client;
  const [row] = client.postProcessResponse([{ [column]: null }], undefined) as [object];
  return Object.keys(row)[0] ?? column;
}

/** Dots, colons and ` as ` mean something to Objection and Knex, and `wrapIdentifier` may respell. */
export function canExpress(knex: Knex, name: string): boolean {
  const { sql } = knex.ref(identifierOf(knex, name)).toSQL();
  return !/[:?]/.test(name) && sql === dialectOf(knex).quote(name);
}
