import type { Knex } from 'knex';
import { dialectOf } from '../dialects/index.js';
import { hasNameMappers, identifierOf } from '../orm/names.js';

/** Dots, colons and ` as ` mean something to Objection and Knex, and `wrapIdentifier` may respell. */
export function canExpress(knex: Knex, name: string): boolean {
  if (/^\w+$/.test(name) && !hasNameMappers(knex)) return true;
  const { sql } = knex.ref(identifierOf(knex, name)).toSQL();
  return !/[:?]/.test(name) && sql === dialectOf(knex).quote(name);
}
