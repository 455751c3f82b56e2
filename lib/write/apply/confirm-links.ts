import { isDeepStrictEqual } from 'node:util';
import { hasTriggers } from '../../schema/triggers.js';
import type { Column } from '../../schema/types.js';
import type { Conditions } from '../../sql/fragments.js';
import { formatId } from '../../values/ids.js';
import type { WriteContext } from '../context.js';
import { areLinks, inJoinSlice } from '../load/link-conditions.js';
import type { Sides } from '../load/row-link.js';
import { nameOf } from '../load/stored-row.js';
import type { PlannedLink, Step } from '../plan/plan.js';
import { readBack, skipped } from './confirm.js';

// A trigger can also put another value in a key, or undo a statement that was counted. So on a
// table with triggers, links are always read back.

interface Written {
  /** The rows that the statement found, unless that has been confirmed already. */
  readonly count?: number;
  /** The statement's conditions on the link table. */
  readonly conditions?: Conditions;
}

function isInDoubt(
  { association }: Sides,
  links: readonly PlannedLink[],
  { count }: Written,
): boolean {
  const { table, uniquePairs } = association;
  if (links.length === 0) return false;
  if (count !== undefined && count < links.length) return true;
  // The second row of one pair could make up the count for another.
  const mayBeMadeUp = !uniquePairs && Boolean(table.catalog.hasRowSecurity);
  return mayBeMadeUp || hasTriggers(table);
}

/** Gives what is now stored of each link, or undefined for one that is not there. */
async function readLinks(
  context: WriteContext,
  step: Sides,
  links: readonly PlannedLink[],
  { conditions = [] }: Written,
  columns?: readonly Column[],
) {
  const { association, near, far } = step;
  const key = [...near.linkColumns, ...far.linkColumns];
  const stored = await readBack(context, association.table, { key, columns }, [
    areLinks(context, step, links),
    ...conditions,
  ]);
  const pairOf = (link: PlannedLink) =>
    formatId([...link.near.valuesOf(near.columns), ...link.far.valuesOf(far.columns)]);
  return { size: stored.size, of: (link: PlannedLink) => stored.get(pairOf(link)) };
}

function refuse(
  step: Sides & { pointer?: string },
  verb: string,
  link: PlannedLink | undefined,
): void {
  if (!link) return;
  const deed = `${verb} ${nameOf(link.near)} and ${nameOf(link.far)}`;
  throw skipped(step.association.table, deed, link.pointer ?? step.pointer);
}

// A collation may spell a stored key otherwise, so the number of rows decides, and ids only name.

export async function confirmLinked(context: WriteContext, step: Step, written: Written = {}) {
  const { added } = step;
  if (!isInDoubt(step, added, written)) return;
  const stored = await readLinks(context, step, added, written);
  if (stored.size >= added.length) return;
  refuse(step, 'link', added.find((link) => !stored.of(link)) ?? added[0]);
}

export async function confirmUnlinked(
  context: WriteContext,
  step: Sides,
  links: readonly PlannedLink[],
  written: Written = {},
) {
  if (!isInDoubt(step, links, written)) return;
  const stored = await readLinks(context, step, links, written);
  if (stored.size > 0) refuse(step, 'unlink', links.find(stored.of) ?? links[0]);
}

/** A trigger may tidy a join attribute, but not leave it as it was: no response would show that. */
export async function confirmEdited(context: WriteContext, step: Step, count: number) {
  const { edited, association } = step;
  if (!isInDoubt(step, edited, { count })) return;
  const columns = association.table.readableColumns;
  const stored = await readLinks(context, step, edited, {}, columns);
  const missed = edited.find((link) =>
    columns.some(
      ({ property }, at) =>
        Object.hasOwn(link.properties ?? {}, property) &&
        isDeepStrictEqual(stored.of(link)?.[at], link.before?.[property]),
    ),
  );
  refuse(step, 'change the link of', missed);
}

export async function confirmOrder(context: WriteContext, step: Step) {
  const { order = [], near, relationship } = step;
  if (!near.position || !isInDoubt(step, order, {})) return;
  const conditions = inJoinSlice(context, relationship);
  const stored = await readLinks(context, step, order, { conditions }, [near.position]);
  const links = order.filter((link) => !link.isRepeated && stored.of(link));
  const places = links.map((link) => Number(stored.of(link)?.[0] ?? -Infinity));
  const missed = places.findIndex((place, at) => place <= (places[at - 1] ?? NaN));
  refuse(step, 'move the link of', links[missed]);
}
