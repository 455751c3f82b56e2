import type { Knex } from 'knex';
import type { Table } from '../dialects/catalog.js';
import { dialectOf } from '../dialects/index.js';
import { identifierOf } from '../orm/names.js';
import type { Blueprint } from './blueprint.js';
import { classifyTables } from './classify-tables.js';
import { draftBlueprints } from './draft.js';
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
  const classification = classifyTables(selectTables(catalog, options), { catalog, obstacle });
  return {
    blueprints: draftBlueprints(classification, (column) => identifierOf(knex, column)),
    leftOut: classification.leftOut,
    warnings: [...classification.warnings, ...warnOfMissingIndexes(classification, dialect)],
  };
}
