import { placeOf } from '../../introspect/tables.js';
import { printable } from '../summary.js';
import type { Place, RelationshipEntry, Report, TableEntry } from './report.js';

export function asText({
  tables,
  relationships,
  leftOut,
  missingIndexes,
  warnings,
}: Report): string {
  const having = (status: RelationshipEntry['status'], isServed = true) =>
    relationships
      .filter((it) => it.status === status && it.servedAs.length > 0 === isServed)
      .map(relationshipLines);
  return [
    section('Tables', tables.map(tableLines)),
    section('Declared relationships', [...having('declared'), ...having('declared', false)]),
    section('Given relationships', [...having('given'), ...having('given', false)]),
    section('Inferred relationships', having('inferred')),
    section('Relationships that --infer would add', having('inferred', false)),
    section('Rejected', having('rejected', false)),
    section(
      'Left out',
      leftOut.map(({ table, reason }) => [`${table}: ${reason}`]),
    ),
    section(
      'Missing indexes',
      missingIndexes.map(({ statement }) => [statement]),
    ),
    section(
      'Warnings',
      warnings.map((warning) => [warning]),
    ),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** An entry's later lines are indented under its first. */
function section(title: string, entries: readonly string[][]): string {
  const lines = entries.flatMap((entry) =>
    entry.map((line, at) => `${at ? '    ' : '  '}${printable(line)}`),
  );
  return entries.length > 0 ? [`${title} (${entries.length})`, ...lines].join('\n') : '';
}

function tableLines({ table, became, type, key, fills, reason }: TableEntry): string[] {
  const resource = key ? ` ${type}, by ${key.join(' and ')}` : '';
  const filled = fills.length > 0 ? [`fills ${fills.join(', ')}`] : [];
  return [`${table} -> ${became}${resource}: ${reason}`, ...filled];
}

function relationshipLines(entry: RelationshipEntry): string[] {
  const { status, to, servedAs, reason } = entry;
  if (status === 'rejected') return [`${nameOf(entry)}: ${reason}`];
  const targets = to.map((it) => nameOf(it) + (it.value === undefined ? '' : ` for "${it.value}"`));
  const names = servedAs.length > 0 ? `, as ${servedAs.join(', ')}` : '';
  return [
    `${nameOf(entry)} -> ${targets.join(', ')}${names}`,
    ...(status === 'inferred' ? [reason] : []),
  ];
}

const nameOf = ({ table, columns }: Place) => placeOf({ name: table }, columns);
