import { unique } from '../../collections.js';
import type { CatalogColumn, Table } from '../../dialects/catalog.js';
import { fitOf, typesOf } from '../key-types.js';
import type { TableLink, Rejection } from '../links.js';
import type { Sampler } from '../samples.js';
import { isUnique, placeOf, qualifiedName } from '../tables.js';
import { type Candidate, namesOf, type Interpretation } from './conventions.js';
import { type Verdict, weigh, withoutBlanks } from './evidence.js';

/** Why types rule the candidate out, if they do. Text that happens to be digits proves nothing. */
export function misfitOf(column: CatalogColumn, { key }: Candidate): string | undefined {
  const isTextAndInteger = [column.kind, key.kind].sort().join() === 'integer,text';
  return isTextAndInteger ? typesOf(column, key) : fitOf(column, key).misfit;
}

/** Holds what a column's name proposes against its type and its values. */
export async function decideLink(
  child: Table,
  column: CatalogColumn,
  interpretation: Interpretation,
  served: ReadonlySet<Table>,
  sampler: Sampler,
): Promise<TableLink | Rejection> {
  const place = { child, columns: [column.name] };
  const rejection = (but: string, candidates = interpretation.candidates) => ({
    ...place,
    reason: `${interpretation.reason} ${namesOf(candidates)}, but ${but}`,
  });

  const fitting = interpretation.candidates.filter((it) => !misfitOf(column, it));
  if (fitting.length === 0) return rejection(misfitOf(column, interpretation.candidates[0]!)!);

  for (const { parent, key } of fitting) {
    if (!served.has(parent)) return rejection(`${qualifiedName(parent)} is not served`, fitting);
    if (!isUnique(parent, [key.name]))
      return rejection(`${placeOf(parent, [key.name])} is not unique`, fitting);
  }

  const values = withoutBlanks(await sampler.values(child, column));
  if (interpretation.strength === 'doubtful' && unique(values).length < 2)
    return rejection('only two or more different values could confirm that', fitting);
  const verdicts = [];
  for (const candidate of fitting) {
    const verdict =
      values.length > 0
        ? await weigh(values, candidate, interpretation.strength === 'plain', sampler)
        : withoutValues(child, column, candidate, interpretation);
    verdicts.push({ ...verdict, candidate });
  }
  const [winner, rival] = verdicts.filter(({ holds }) => holds);
  if (!winner) return rejection(verdicts.map(({ reason }) => reason).join(', and '), fitting);
  if (rival) return rejection('nothing tells which', [winner.candidate, rival.candidate]);

  const { parent, key } = winner.candidate;
  return {
    ...place,
    targets: [{ parent, references: [key.name] }],
    origin: 'inferred',
    reason: `${interpretation.reason} ${namesOf([winner.candidate])}, and ${winner.reason}`,
  };
}

function withoutValues(
  child: Table,
  column: CatalogColumn,
  { key }: Candidate,
  { strength }: Interpretation,
): Verdict {
  if (!fitOf(column, key).isUsual)
    return { holds: false, reason: `${typesOf(column, key)}, and it has no values` };
  if (strength === 'faint' && !child.indexes.some(({ columns }) => columns.includes(column.name)))
    return { holds: false, reason: 'it has neither values nor an index' };
  return { holds: true, reason: 'the types agree; it has no values yet' };
}
