import type { Knex } from 'knex';
import type { Table } from '../dialects/catalog.js';
import { dialectOf } from '../dialects/index.js';
import { identifierOf } from '../schema/tables.js';
import type { Blueprint } from './blueprint.js';
import { draftBlueprints } from './draft.js';
import { layOut } from './layout.js';
import { warnOfMissingIndexes } from './missing-indexes.js';
import { isMigrationTable, obstacleTo } from './obstacles.js';
import { type IntrospectOptions, selectTables } from './selection.js';

export interface Findings {
  /** The tables and views that cannot be served. Those that the options rule out are not listed. */
  leftOut: { table: string; reason: string }[];
  warnings: string[];
}

export interface Survey extends Findings {
  blueprints: Blueprint[];
}

/** Reads the catalog and decides what to make of it. */
export async function survey(knex: Knex, options: IntrospectOptions): Promise<Survey> {
  const dialect = dialectOf(knex);
  const catalog = await dialect.readCatalog(knex, options.schemas ?? []);
  const obstacle = (table: Table) =>
    isMigrationTable(table) && !options.tables
      ? 'it belongs to a migration tool'
      : obstacleTo(table, knex);
  const layout = layOut(selectTables(catalog, options), { catalog, obstacle });
  return {
    blueprints: draftBlueprints(layout, (column) => identifierOf(knex, column)),
    leftOut: layout.leftOut,
    warnings: [...layout.warnings, ...warnOfMissingIndexes(layout, dialect)],
  };
}
