import { groupBy } from '../../collections.js';
import type { CatalogColumn, Table } from '../../dialects/catalog.js';
import { quote } from '../../errors.js';
import type { TableLink, Rejection, Target } from '../links.js';
import { words } from '../names.js';
import type { Sampler } from '../samples.js';
import { type Candidate, namesOf, soleKeyOf } from './conventions.js';
import { weigh, withoutBlanks } from './evidence.js';
import type { TableNames } from './table-names.js';

const MOST_TYPES = 100;

export interface Pair {
  readonly child: Table;
  readonly column: CatalogColumn;
  readonly typeColumn: CatalogColumn;
  /** What the id column is named after, as `payment_id` is. Empty if that tells nothing. */
  readonly namesakes: readonly Candidate[];
}

/** The `x_type` beside an `x_id`. */
export function typeColumnBeside(column: CatalogColumn, others: readonly CatalogColumn[]) {
  const parts = words(column.name);
  if (parts.length < 2 || parts.at(-1) !== 'id') return undefined;
  const name = parts.with(-1, 'type').join();
  return others.find((it) => it.kind === 'text' && words(it.name).join() === name);
}

/** Undefined if the stored types do not name tables, so that the pair may be no polymorphic key at all. */
export async function decidePolymorphic(
  { child, column, typeColumn, namesakes }: Pair,
  stored: readonly string[],
  names: TableNames,
  served: ReadonlySet<Table>,
  sampler: Sampler,
): Promise<TableLink | Rejection | undefined> {
  const candidates = new Map(stored.map((value) => [value, candidatesFor(value, child, names)]));
  const naming = [...candidates.values()].filter(({ length }) => length > 0).length;
  if (naming === 0) return undefined;

  const found: (Target & { rows: number })[] = [];
  let rows = 0;
  for (const [value, named] of candidates) {
    if (named.some(({ parent }) => !served.has(parent))) continue;
    const ids = withoutBlanks(await sampler.values(child, column, { column: typeColumn, value }));
    rows += ids.length;
    const holding: Candidate[] = [];
    for (const it of named.filter(
      ({ key }) => column.kind === 'text' || column.kind === key.kind,
    )) {
      if (ids.length === 0 || (await weigh(ids, it, true, sampler)).holds) holding.push(it);
    }
    const [only, rival] = holding;
    if (only && !rival)
      found.push({ parent: only.parent, references: [only.key.name], value, rows: ids.length });
  }

  const columns = [typeColumn.name, column.name];
  if (namesakes.length > 0 && naming < stored.length) {
    const isOther = ({ parent }: { parent: Table }) =>
      !namesakes.some((it) => it.parent === parent);
    const unserved = [...candidates.values()].flat().filter(({ parent }) => !served.has(parent));
    const rivals = [...found, ...unserved].filter(isOther);
    if (rivals.length === 0) return undefined;
    const reason = `it is named after ${namesOf(namesakes)}, but some stored types name ${namesOf(rivals)}`;
    return { child, columns, reason };
  }

  // A resource has one stored form, so of two spellings the commoner counts.
  const byParent = groupBy(
    found.toSorted((a, b) => b.rows - a.rows),
    ({ parent }) => parent,
  );
  const kept = found.filter((target) => byParent.get(target.parent)![0] === target);
  const unknown = stored
    .filter((value) => !kept.some((it) => it.value === value))
    .map(quote)
    .join(', ');
  const [first, ...rest] = kept;
  if (!first || kept.reduce((sum, it) => sum + it.rows, 0) < rows / 2) {
    const reason = `it looks polymorphic, but no served table has the ids of ${unknown}`;
    return { child, columns, reason };
  }
  const exceptions = unknown && `; rows with ${unknown} read as unlinked`;
  return {
    child,
    columns: [column.name],
    typeColumn: typeColumn.name,
    targets: [first, ...rest],
    origin: 'inferred',
    reason: `its stored types name tables that have the sampled ids${exceptions}`,
  };
}

export async function storedTypes({ child, typeColumn }: Pair, sampler: Sampler) {
  const stored = typeColumn.labels ?? (await sampler.labels(child, typeColumn, MOST_TYPES));
  return stored.filter((value) => words(value).length > 0);
}

/** `Blog::Post` may be kept in `blog_posts` or in `posts`, and so may `App\Models\Blog\Post`. */
function candidatesFor(value: string, child: Table, names: TableNames): Candidate[] {
  const path = value
    .split(/::|[\\./]/)
    .map(words)
    .filter(({ length }) => length > 0);
  const readings = path.map((_, start) => names.anywhere(child, path.slice(start).flat()));
  return (readings.find(({ length }) => length > 0) ?? []).flatMap((parent) => {
    const key = soleKeyOf(parent);
    return key ? { parent, key } : [];
  });
}
