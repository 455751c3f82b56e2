import type { Knex } from 'knex';
import type { CatalogColumn, Table } from '../dialects/catalog.js';
import { isReadable } from '../schema/grants.js';
import { canExpress } from './identifiers.js';
import { keyOf } from './tables.js';

const MIGRATION_TABLES = new Set([
  '__drizzle_migrations',
  '__efmigrationshistory',
  '_prisma_migrations',
  'alembic_version',
  'ar_internal_metadata',
  'django_migrations',
  'flyway_schema_history',
  'knex_migrations',
  'knex_migrations_lock',
  'schema_migrations',
  'sequelizemeta',
]);

export const isMigrationTable = ({ name }: Table) => MIGRATION_TABLES.has(name.toLowerCase());

/** Why no model could serve this table, if so. */
export function obstacleTo(table: Table, knex: Knex): string | undefined {
  if (table.unreadable) return `it cannot be read (${table.unreadable})`;

  const key = keyOf(table) ?? [];
  const isSecret = table.columns.some((it) => key.includes(it.name) && !isReadable(it));
  if (isSecret) return 'the database role may not read its key';

  const linking = [...key, ...table.foreignKeys.flatMap(({ columns }) => columns)];
  const names = [table.schema ?? [], table.name, linking].flat();
  const inexpressible = names.find((name) => !canExpress(knex, name));
  if (inexpressible !== undefined) return `Objection cannot refer to the name "${inexpressible}"`;

  const unfit = table.columns.find((it) => key.includes(it.name) && isStructured(it));
  return unfit && `its key ${unfit.name} is of the type ${unfit.sqlType}`;
}

/** Whether a model could have this column as its key, or link by it. */
export function canBeKey(column: CatalogColumn, knex: Knex): boolean {
  return isReadable(column) && !isStructured(column) && canExpress(knex, column.name);
}

const isStructured = ({ kind }: CatalogColumn) => kind === 'json' || kind === 'array';
