import { maySet } from '../../schema/grants.js';
import { isSliced } from '../../schema/slices.js';
import { hasTriggers } from '../../schema/triggers.js';
import type { ForeignKeyAssociation } from '../../schema/types.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { referenceTo, rowAt, type RowLink, type Sides } from '../load/row-link.js';
import { positionsOf } from '../plan/implied.js';
import { clearedKey, ownKeySteps, ridesWithSubject } from '../plan/own-keys.js';
import {
  childOf,
  type KeyStep,
  orphansOf,
  parentOf,
  type Plan,
  type PlannedLink,
} from '../plan/plan.js';
import { confirmCleared, confirmLinked } from './confirm-links.js';
import { updateRows } from './persist.js';
import { placeLinks } from './positions.js';

// Links that live in a child's row: the subject's own, or those of related resources.

/** The subject's own key is cleared with its other values. */
const isOwn = ({ subject }: Plan, step: KeyStep, link: RowLink) =>
  step.kind === 'ownKey' && link.near === subject;

export async function unlinkChildren(
  context: WriteContext,
  plan: Plan,
  step: KeyStep,
): Promise<void> {
  const links = orphansOf(plan, step).filter((link) => !isOwn(plan, step, link));
  await clearKeys(context, step, links);
}

export async function clearKeys(
  context: WriteContext,
  sides: Sides & { association: ForeignKeyAssociation },
  links: readonly PlannedLink[],
): Promise<void> {
  const { association } = sides;
  const values = clearedKey(association);
  const children = links.map((link) => rowAt(sides, link, association.child));
  await updateRows(context, children, { values, copied: values });
  await confirmCleared(context, sides, links);
}

export async function linkChildren(context: WriteContext, step: KeyStep): Promise<void> {
  if (ridesWithSubject(step)) return;
  const { child, parent } = step.association;
  const placeOf = parent.position && (await placeLinks(context, step, parent, parent.position));
  const [first] = step.added;
  if (!first) return;
  const values = referenceTo(parent, parentOf(step, first));
  const each = parent.position &&
    placeOf && {
      by: child.columns,
      set: [parent.position],
      rows: step.added.map((link) => [...childOf(step, link).key, placeOf(link)]),
    };
  const children = step.added.map((link) => childOf(step, link));
  await updateRows(context, children, { values, copied: values, each });
  await confirmLinked(context, step);
}

/** The keys that a new resource was told to leave empty, and that a default would fill. */
export function emptiedKeys({ viewer }: WriteContext, plan: Plan): Record<string, null> {
  const values: Record<string, null> = {};
  for (const { added, isPreset, isImplied, relationship, association } of plan.subject.isNew
    ? ownKeySteps(plan)
    : []) {
    // A client also sends null for what it may not set, and for what a filter does not show.
    const isMeant =
      isPreset ||
      (relationship.allow.has('create') &&
        viewer.canWrite(relationship) &&
        !isSliced(relationship));
    if (added.length > 0 || isImplied || !isMeant) continue;
    for (const column of association.clearable) {
      if (column.hasDefault && maySet(column, 'create')) values[column.property] = null;
    }
  }
  return values;
}

export async function ownPositions(
  context: WriteContext,
  plan: Plan,
): Promise<Record<string, Value>> {
  const values: Record<string, Value> = {};
  for (const step of ownKeySteps(plan)) {
    const [{ position }, [link]] = [step.far, step.added];
    if (position && link)
      values[position.property] = (await placeLinks(context, step, step.far, position))(link);
  }
  // A served join row that brings no position goes last, as its link would.
  for (const step of plan.implied) {
    for (const { end, column } of positionsOf(plan.subject.type, step)) {
      const [[link], [former]] = [step.added, step.removed];
      if (!link || plan.values[column.property] != null) continue;
      if (former && rowAt(step, former, end) === rowAt(step, link, end)) continue;
      values[column.property] ??= (await placeLinks(context, step, end, column))(link);
    }
  }
  return values;
}

/** The subject's statement has been counted, but a trigger may have had its own way with a key. */
export async function confirmOwnKeys(context: WriteContext, plan: Plan): Promise<void> {
  if (!hasTriggers(plan.subject.type)) return;
  for (const step of ownKeySteps(plan)) {
    await confirmLinked(context, step);
    await confirmCleared(
      context,
      step,
      orphansOf(plan, step).filter((link) => isOwn(plan, step, link)),
    );
  }
}
