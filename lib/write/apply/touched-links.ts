import { unique } from '../../collections.js';
import type { Relationship } from '../../schema/types.js';
import { isA } from '../../schema/variants.js';
import { sql, type Sql } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { areLinks, linksTo } from '../load/link-conditions.js';
import type { StoredRow } from '../load/stored-row.js';
import {
  childOf,
  isDoomed,
  judgedSteps,
  keyStepsOf,
  madeBy,
  type Plan,
  type PlannedLink,
} from '../plan/plan.js';
import { flip } from '../plan/steps.js';

// Which links of a slice's association a plan could take into or out of it.

/** The links that the plan names in the slice's association, seen from its owner, with their steps. */
export function namedLinks(plan: Plan, { association, near }: Relationship) {
  return judgedSteps(plan)
    .filter((step) => step.association === association)
    .flatMap((step) =>
      [
        ...step.removed.map((link) => ['unlink', link] as const),
        ...madeBy(step).map((link) => ['link', link] as const),
      ].map(([name, link]) => ({ step, name, link: step.near === near ? link : flip(link) })),
    );
}

/** Those, and the links whose served join rows change in a column that only a filter may read. */
function touchedLinks(plan: Plan, slice: Relationship): PlannedLink[] {
  const kept = plan.implied
    .filter((step) => step.association === slice.association)
    .flatMap(({ kept = [], near }) => (near === slice.near ? kept : kept.map(flip)));
  return [...namedLinks(plan, slice).map(({ link }) => link), ...kept];
}

/** The slice's possible members whose own columns the plan may change. */
function changedMembers(
  plan: Plan,
  { slice, target }: Relationship,
  edited: readonly StoredRow[],
): StoredRow[] {
  if (!slice.related) return [];
  const children = keyStepsOf(plan.steps).flatMap((step) =>
    [...step.added, ...step.removed].map((link) => childOf(step, link)),
  );
  const isUpdated =
    plan.operation.kind !== 'link' || edited.some((row) => row.type === plan.subject.type);
  return unique([...(isUpdated ? [plan.subject] : []), ...children, ...edited]).filter((row) =>
    isA(row.type, target),
  );
}

export function touches(plan: Plan, slice: Relationship, edited: readonly StoredRow[]): boolean {
  return (
    touchedLinks(plan, slice).length > 0 ||
    changedMembers(plan, slice, edited).some((row) => !isDoomed(plan, row))
  );
}

/** Before the write, a new row has no links. */
export function touchedConditions(
  context: WriteContext,
  plan: Plan,
  slice: Relationship,
  edited: readonly StoredRow[],
  isWritten: boolean,
): Sql[] {
  const exists = (row: StoredRow) => isWritten || !row.isNew;
  const links = touchedLinks(plan, slice).filter(({ near, far }) => exists(near) && exists(far));
  // The other links of a deleted row were judged with the plan.
  const members = changedMembers(plan, slice, edited).filter(
    (row) => exists(row) && !isDoomed(plan, row),
  );
  return [
    ...(links.length > 0 ? [sql`(${areLinks(context, slice, links)})`] : []),
    ...(members.length > 0
      ? [sql`(${linksTo(context, slice.association, slice.far, members)})`]
      : []),
  ];
}
