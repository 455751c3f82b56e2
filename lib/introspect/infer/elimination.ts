import type { CatalogColumn, Table } from '../../dialects/catalog.js';
import { fitOf } from '../key-types.js';
import type { TableLink, Rejection } from '../links.js';
import type { Sampler } from '../samples.js';
import { qualifiedName } from '../tables.js';
import { namesOf, type Interpretation } from './conventions.js';
import { weigh, withoutBlanks } from './evidence.js';

/** Where a name says only that there is a parent, types and data must rule out every table but one. */
export async function decideByElimination(
  child: Table,
  column: CatalogColumn,
  interpretation: Interpretation,
  served: ReadonlySet<Table>,
  sampler: Sampler,
): Promise<TableLink | Rejection> {
  const place = { child, columns: [column.name] };
  const rejection = (but: string) => ({ ...place, reason: `${interpretation.reason}, but ${but}` });

  const values = withoutBlanks(await sampler.values(child, column));
  const unproven = { isPossible: true, holds: true, reason: 'it has no values yet' };
  const left = [];
  for (const candidate of interpretation.candidates.filter(
    ({ key }) => fitOf(column, key).isUsual,
  )) {
    // A table that is left out is not read, so it stays possible.
    const canAsk = values.length > 0 && served.has(candidate.parent);
    const verdict = canAsk ? await weigh(values, candidate, false, sampler) : unproven;
    if (verdict.isPossible) left.push({ ...verdict, ...candidate });
    if (left.length > 1) return rejection(`it could refer to ${namesOf(left)}`);
  }

  const [last] = left;
  if (!last) return rejection('no table has keys like its values');
  const { parent, key, holds, reason } = last;
  if (!served.has(parent)) return rejection(`${qualifiedName(parent)} is not served`);
  if (!holds) return rejection(reason);
  return {
    ...place,
    targets: [{ parent, references: [key.name] }],
    origin: 'inferred',
    reason: `${interpretation.reason}, no table but ${qualifiedName(parent)} fits, and ${reason}`,
  };
}
