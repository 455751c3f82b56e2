import type { Knex } from 'knex';
import { knexSettingsOf } from '../orm/connections.js';
import type { Dialect } from './dialect.js';
import { mysql } from './mysql/dialect.js';
import { postgres } from './postgres/dialect.js';
import { sqlite } from './sqlite/dialect.js';

const byDriver = new Map([
  ['sqlite3', sqlite],
  ['better-sqlite3', sqlite],
  ['pg', postgres],
  ['mysql2', mysql],
]);

export function dialectOf(knex: Knex): Dialect {
  const { driverName } = knexSettingsOf(knex);
  const dialect = byDriver.get(driverName);
  if (dialect) return dialect;
  const supported = [...byDriver.keys()].join(', ');
  throw new Error(`The Knex client "${driverName}" is not supported. Use one of ${supported}.`);
}
