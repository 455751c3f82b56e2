import { isDeepStrictEqual } from 'node:util';
import type { Conditions } from '../dialects/sql.js';
import { isTriggered } from '../schema/triggers.js';
import type { Column } from '../schema/types.js';
import { formatId } from '../values/ids.js';
import { readBack, skipped } from './confirm.js';
import { type Link, nameOf, type Step } from './plan.js';
import type { Writing } from './rows.js';
import { areLinks } from './stored-links.js';

// A trigger can also put another value in a key, or undo a statement that was counted. So on a
// table with triggers, links are always read back.

export interface Written {
  /** The rows that the statement found, unless that has been confirmed already. */
  readonly count?: number;
  /** The statement's conditions on the link table. */
  readonly conditions?: Conditions;
}

function isInDoubt({ association }: Step, links: readonly Link[], { count }: Written): boolean {
  const { table, uniquePairs } = association;
  if (links.length === 0) return false;
  if (count !== undefined && count < links.length) return true;
  // The second row of one pair could make up the count for another.
  const mayBeMadeUp = !uniquePairs && Boolean(table.catalog.hasRowSecurity);
  return (
    mayBeMadeUp || (['insert', 'update', 'delete'] as const).some((it) => isTriggered(table, it))
  );
}

/** Gives what is now stored of each link, or undefined for one that is not there. */
async function readLinks(
  writing: Writing,
  step: Step,
  links: readonly Link[],
  { conditions = [] }: Written,
  columns?: readonly Column[],
) {
  const { association, near, far } = step;
  const key = [...near.linkColumns, ...far.linkColumns];
  const stored = await readBack(writing, association.table, { key, columns }, [
    areLinks(writing, step, links),
    ...conditions,
  ]);
  const pairOf = (link: Link) =>
    formatId([...link.near.valuesOf(near.columns), ...link.far.valuesOf(far.columns)]);
  return { size: stored.size, of: (link: Link) => stored.get(pairOf(link)) };
}

function refusal(step: Step, verb: string, { near, far, pointer = step.pointer }: Link) {
  return skipped(step.association.table, `${verb} ${nameOf(near)} and ${nameOf(far)}`, pointer);
}

// A collation may spell a stored key otherwise, so the number of rows decides, and ids only name.

export async function confirmLinked(writing: Writing, step: Step, written: Written = {}) {
  const { added } = step;
  if (!isInDoubt(step, added, written)) return;
  const stored = await readLinks(writing, step, added, written);
  if (stored.size >= added.length) return;
  throw refusal(step, 'link', added.find((link) => !stored.of(link)) ?? added[0]!);
}

export async function confirmUnlinked(
  writing: Writing,
  step: Step,
  links: readonly Link[],
  written: Written = {},
) {
  if (!isInDoubt(step, links, written)) return;
  const stored = await readLinks(writing, step, links, written);
  if (stored.size > 0) throw refusal(step, 'unlink', links.find(stored.of) ?? links[0]!);
}

/** A trigger may tidy a join attribute, but not leave it as it was: no response would show that. */
export async function confirmEdited(writing: Writing, step: Step, written: Written) {
  const { edited, association } = step;
  if (!isInDoubt(step, edited, written)) return;
  const columns = association.table.readableColumns;
  const stored = await readLinks(writing, step, edited, {}, columns);
  const missed = edited.find((link) =>
    columns.some(
      ({ property }, at) =>
        Object.hasOwn(link.properties!, property) &&
        isDeepStrictEqual(stored.of(link)?.[at], link.before![property]),
    ),
  );
  if (missed) throw refusal(step, 'change the link of', missed);
}

export async function confirmOrder(writing: Writing, step: Step, written: Written) {
  const { order = [], near } = step;
  if (!isInDoubt(step, order, written)) return;
  const stored = await readLinks(writing, step, order, written, [near.position!]);
  const links = order.filter((link) => !link.isRepeated && stored.of(link));
  const placeOf = (link: Link) => Number(stored.of(link)![0] ?? -Infinity);
  const missed = links.find((link, at) => at > 0 && placeOf(link) <= placeOf(links[at - 1]!));
  if (missed) throw refusal(step, 'move the link of', missed);
}
