import type { Knex } from 'knex';
import type { Table } from '../dialects/catalog.js';
import { dialectOf } from '../dialects/index.js';
import { identifierOf } from '../orm/names.js';
import type { KnownCatalog } from '../schema/known-catalog.js';
import {
  type Classification,
  classifyTables,
  type Evidence,
  servedLinks,
} from './classify-tables.js';
import { draftBlueprints, type Drafts } from './draft.js';
import { Given } from './given.js';
import { declaredIdentity, withFurtherKeys } from './identities.js';
import { Inference } from './infer/index.js';
import { declaredLinks, type TableLink, type Rejection, sortOut } from './links.js';
import { type MissingIndex, missingIndexes } from './missing-indexes.js';
import { isMigrationTable, obstacleTo } from './obstacles.js';
import type { IntrospectOptions } from './options.js';
import { Sampler } from './samples.js';
import { selectTables, shortName } from './selection.js';
import { placeOf, qualifiedName } from './tables.js';

export interface Survey extends Drafts {
  readonly catalog: KnownCatalog;
  readonly classification: Classification;
  /** The tables and views that cannot be served. Those that the options rule out are not listed. */
  readonly leftOut: { table: string; reason: string }[];
  /** Served or not. */
  readonly links: readonly TableLink[];
  readonly rejections: readonly Rejection[];
  readonly missingIndexes: readonly MissingIndex[];
  /** Set unless it has been applied, so that a caller can tell what it would find. */
  readonly unusedInference: Inference | undefined;
}

/** Reads the catalog, and as little data as the options need, and decides what to make of them. */
export async function survey(knex: Knex, options: IntrospectOptions): Promise<Survey> {
  const dialect = dialectOf(knex);
  const { schemas = [] } = options;
  const catalog = await dialect.readCatalog(knex, schemas);
  const selected = selectTables(catalog, options);
  const obstacles = new Map(selected.map((table) => [table, obstacleOf(table, knex, options)]));
  const tables = selected.filter((table) => !obstacles.get(table));

  const plain = new Map(tables.map((table) => [table, declaredIdentity(table)]));
  const foreignKeys = declaredLinks(tables, catalog, { has: (it) => Boolean(plain.get(it)?.key) });
  const declared = classifyTables({ catalog, identities: plain, links: foreignKeys.links });

  const sampler = new Sampler(knex);
  const given = new Given(options, knex, catalog, tables);
  const identities = await withFurtherKeys(plain, given.keys(), { knex, catalog, sampler });
  const named = sortOut(given.links((table) => identities.get(table)?.key, foreignKeys.links));
  const told: Evidence = {
    catalog,
    identities,
    declared,
    links: [...foreignKeys.links, ...named.links],
    resourceTables: given.tables('resourceTables'),
    joinTables: given.tables('joinTables'),
  };

  const inference = new Inference(told, named.rejections, knex, sampler);
  const inferred = options.infer ? await inference.run() : undefined;
  const evidence = inferred?.evidence ?? told;
  const classification = classifyTables(evidence);

  return {
    ...draftBlueprints(classification, {
      declared,
      fills: evidence.fills ?? new Map(),
      identifierOf: (column) => identifierOf(knex, column),
      shortName: (table) => shortName(table, options),
    }),
    catalog: { knex, schemas, tables: catalog },
    classification,
    leftOut: selected.flatMap((table) => {
      const { key, join, reason = obstacles.get(table)! } = classification.parts.get(table) ?? {};
      return (key ?? join) ? [] : { table: qualifiedName(table), reason };
    }),
    links: evidence.links,
    rejections: [...foreignKeys.rejections, ...named.rejections, ...(inferred?.rejections ?? [])],
    missingIndexes: missingIndexes(servedLinks(classification), dialect),
    unusedInference: inferred ? undefined : inference,
  };
}

function obstacleOf(table: Table, knex: Knex, options: IntrospectOptions): string | undefined {
  const isTools = isMigrationTable(table) && !options.tables;
  return isTools ? 'it belongs to a migration tool' : obstacleTo(table, knex);
}

export function faultsOf({ rejections }: Survey): string[] {
  return rejections
    .filter(({ isFault }) => isFault)
    .map(
      ({ child, columns, reason }) =>
        `The foreign key ${placeOf(child, columns)} is not a relationship: ${reason}.`,
    );
}
