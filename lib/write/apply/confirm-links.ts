import { isDeepStrictEqual } from 'node:util';
import { hasTriggers, isTriggered } from '../../schema/triggers.js';
import type { Column, ForeignKeyAssociation } from '../../schema/types.js';
import { type Conditions, qualify, sql } from '../../sql/fragments.js';
import { formatId } from '../../values/ids.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { areLinks, inJoinSlice } from '../load/link-conditions.js';
import { rowAt, type Sides } from '../load/row-link.js';
import { areRows } from '../load/rows.js';
import { nameOf } from '../load/stored-row.js';
import type { JoinStep, PlannedLink, Step } from '../plan/plan.js';
import { isStoredForm, readBack, skipped } from './confirm.js';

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

/** Covers the links that were to stay too, which a trigger may have removed to make room. */
export async function confirmLinked(context: WriteContext, step: Step, written: Written = {}) {
  if (!isInDoubt(step, step.added, written)) return;
  const links = [...step.added, ...(step.kept ?? [])];
  const stored = await readLinks(context, step, links, written);
  if (stored.size >= links.length) return;
  refuse(step, 'link', links.find((link) => !stored.of(link)) ?? links[0]);
}

/** A trigger may have given the children their old parent back, or another. */
export async function confirmCleared(
  context: WriteContext,
  step: Sides & { association: ForeignKeyAssociation },
  links: readonly PlannedLink[],
) {
  if (!isInDoubt(step, links, {})) return;
  const { table, child, clearable } = step.association;
  const childAt = (link: PlannedLink) => rowAt(step, link, child);
  const linked = await readBack(context, table, { key: child.columns }, [
    areRows(context, child.type, links.map(childAt)),
    ...qualify(table.alias, clearable).map((column) => sql`${column} is not null`),
  ]);
  refuse(
    step,
    'unlink',
    links.find((link) => linked.has(childAt(link).id)),
  );
}

export async function confirmUnjoined(context: WriteContext, step: JoinStep, written: Written) {
  const links = step.removed;
  if (!isInDoubt(step, links, written)) return;
  const stored = await readLinks(context, step, links, written);
  if (stored.size > 0) refuse(step, 'unlink', links.find(stored.of) ?? links[0]);
}

/** A trigger may tidy a join attribute, but not leave it as it was: no response would show that. */
export async function confirmEdited(context: WriteContext, step: Step, count: number) {
  const { edited, association } = step;
  const { table } = association;
  const isCounted = count >= edited.length;
  if (isCounted && !isTriggered(table, 'update')) return;
  const stored = await readLinks(context, step, edited, {}, table.readableColumns);
  const missed = edited.find((link) =>
    table.readableColumns.some((column, at) => {
      const [sent, now] = [link.properties?.[column.property], stored.of(link)?.[at]];
      const isAsBefore =
        sent !== undefined && isDeepStrictEqual(now, link.before?.[column.property]);
      return isAsBefore && !isStoredForm(column, now, sent) && !(isCounted && isTidied(now, sent));
    }),
  );
  refuse(step, 'change the link of', missed);
}

function isTidied(stored: Value | undefined, sent: Value): boolean {
  const fold = (text: string) => text.trim().toLowerCase();
  return typeof stored === 'string' && typeof sent === 'string' && fold(stored) === fold(sent);
}

/** A link that has not stepped aside would make a unique index refuse the one that takes its place. */
export async function confirmVacated(
  context: WriteContext,
  step: Step,
  links: readonly PlannedLink[],
  position: Column,
) {
  const { table } = step.association;
  const isUnique = table.catalog.indexes.some(
    (it) => it.unique && it.columns.includes(position.name),
  );
  if (!isUnique || !isTriggered(table, 'update')) return;
  const conditions = inJoinSlice(context, step.relationship);
  const stored = await readLinks(context, step, links, { conditions }, [position]);
  const isStill = (link: PlannedLink) =>
    link.position != null && stored.of(link)?.[0] === link.position;
  refuse(step, 'move the link of', links.find(isStill));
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
