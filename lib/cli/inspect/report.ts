import { groupBy } from '../../collections.js';
import type { Table } from '../../dialects/catalog.js';
import { classifyTables, servedLinks } from '../../introspect/classify-tables.js';
import { columnsOf, type TableLink, type Rejection } from '../../introspect/links.js';
import type { Survey } from '../../introspect/survey.js';
import { qualifiedName } from '../../introspect/tables.js';

/** What `--format json` prints. */
export interface Report {
  readonly tables: readonly TableEntry[];
  readonly relationships: readonly RelationshipEntry[];
  readonly leftOut: Survey['leftOut'];
  readonly missingIndexes: readonly (Place & { readonly statement: string })[];
  readonly warnings: readonly string[];
}

export interface Place {
  readonly table: string;
  readonly columns: readonly string[];
}

export interface TableEntry {
  readonly table: string;
  readonly became: 'resource' | 'join' | 'join and resource';
  readonly type?: string;
  readonly key?: readonly string[];
  /** The columns that the server sets. */
  readonly fills: readonly string[];
  readonly reason: string;
}

export interface RelationshipEntry extends Place {
  readonly status: TableLink['origin'] | 'rejected';
  /** Several if it is polymorphic, each with its stored `value`. */
  readonly to: readonly (Place & { readonly value?: string })[];
  /** As `type.relationship`. None if it is rejected, or would be served only with `--infer`. */
  readonly servedAs: readonly string[];
  readonly reason: string;
}

export async function reportOf(found: Survey, warnings: readonly string[]): Promise<Report> {
  return {
    tables: [...found.classification.parts.keys()].flatMap(
      (table) => tableEntry(table, found) ?? [],
    ),
    relationships: await relationshipEntries(found),
    leftOut: found.leftOut,
    missingIndexes: found.missingIndexes.map(({ link, statement }) => ({
      table: qualifiedName(link.child),
      columns: columnsOf(link),
      statement,
    })),
    warnings,
  };
}

function tableEntry(table: Table, { classification, blueprints }: Survey): TableEntry | undefined {
  const { key, join, reason } = classification.parts.get(table)!;
  if (!key && !join) return undefined;
  const { type, properties = [], fills } = blueprints.get(table) ?? {};
  const filled = [...Object.keys(fills?.onInsert ?? {}), ...(fills?.onUpdate ?? [])];
  return {
    table: qualifiedName(table),
    became: !join ? 'resource' : key ? 'join and resource' : 'join',
    type,
    key,
    fills: properties.filter(({ name }) => filled.includes(name)).map(({ column }) => column.name),
    reason,
  };
}

/** Without `--infer`, they include what it would find. */
async function relationshipEntries(found: Survey): Promise<RelationshipEntry[]> {
  const trial = await found.unusedInference?.run();
  const served = new Set([
    ...servedLinks(found.classification),
    ...(trial ? servedLinks(classifyTables(trial.evidence)) : []),
  ]);
  const names = groupBy(found.relationships, ({ link }) => link);
  const links = trial?.evidence.links ?? found.links;

  const accepted = (link: TableLink): RelationshipEntry => ({
    table: qualifiedName(link.child),
    columns: columnsOf(link),
    status: link.origin,
    to: link.targets.map(({ parent, references, value }) => ({
      table: qualifiedName(parent),
      columns: references,
      value,
    })),
    servedAs: names.get(link)?.map(({ name }) => name) ?? [],
    reason: link.reason,
  });
  const homeless = links
    .filter((link) => !served.has(link))
    .map((link) => ({
      child: link.child,
      columns: columnsOf(link),
      reason: 'its table is no resource',
    }));
  return [
    ...links.filter((link) => served.has(link)).map(accepted),
    ...[...found.rejections, ...(trial?.rejections ?? []), ...homeless].map(rejected),
  ];
}

function rejected({ child, columns, reason }: Rejection): RelationshipEntry {
  return { table: qualifiedName(child), columns, status: 'rejected', to: [], servedAs: [], reason };
}
