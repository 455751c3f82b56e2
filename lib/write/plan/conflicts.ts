import { remember } from '../../collections.js';
import { fieldProblem, type Problem, problem } from '../../errors.js';
import { endsOf, holdsKey, otherEnd } from '../../schema/ends.js';
import type { Column, End } from '../../schema/types.js';
import { formatId } from '../../values/ids.js';
import { REQUIRED } from '../faults.js';
import type { ResolvedLinkage } from '../load/resolve-linkage.js';
import { referenceTo, rowAt } from '../load/row-link.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import {
  childOf,
  type KeyStep,
  keyStepsOf,
  type LinkPlan,
  orphansOf,
  parentOf,
  type PlannedLink,
  type Step,
} from './plan.js';

/** Why the links that a plan makes and removes cannot be, whoever asks. */
export function linkConflicts(plan: LinkPlan, linkages: readonly ResolvedLinkage[]): Problem[] {
  return [
    ...contradictions(plan),
    ...oneSidedSelfLinks(plan, linkages),
    ...plan.steps.flatMap((step) => [
      ...refusedMoves(step),
      ...keyConflicts(plan, step),
      ...step.edited.filter((link) => link.isRepeated).map(repeatedLink),
    ]),
  ];
}

/** Two relationships on one key must not give a row two partners. */
function contradictions({ steps }: LinkPlan): Problem[] {
  if (steps.length < 2) return [];
  const partners = new Map<End | Column | undefined, Map<StoredRow, StoredRow>>();
  return steps.flatMap((step) =>
    step.added.flatMap((link) =>
      [step.near, step.far].flatMap((end) => {
        const [row, partner] = end === step.near ? [link.near, link.far] : [link.far, link.near];
        const isMixed =
          step.kind !== 'join' &&
          end === step.association.child &&
          step.association.parent.discriminator;
        const known = remember(
          partners,
          isMixed ? otherEnd(step.association, end).linkColumns[0] : end,
          () => new Map(),
        );
        const other = remember(known, row, () => partner) as StoredRow;
        if (!end.single || other === partner) return [];
        const detail = `The request links ${nameOf(row)} to both ${nameOf(other)} and ${nameOf(partner)}. Choose one.`;
        return problem('key-conflict', detail, { pointer: link.pointer ?? step.pointer });
      }),
    ),
  );
}

/** A row that is to be linked to itself is a member of both sides. */
function oneSidedSelfLinks({ subject }: LinkPlan, linkages: readonly ResolvedLinkage[]): Problem[] {
  if (linkages.length < 2) return [];
  const namesItself = ({ members }: ResolvedLinkage) => members.some(({ row }) => row === subject);
  return linkages.filter(namesItself).flatMap(({ relationship: { name, near, peers } }) =>
    linkages
      .filter((other) => other.relationship.near !== near && peers.includes(other.relationship))
      .filter((other) => !namesItself(other))
      .map(({ relationship, pointer }) => {
        const detail = `"${name}" links the resource to itself, so "${relationship.name}" must name it too.`;
        return problem('key-conflict', detail, { pointer });
      }),
  );
}

/** An identifier cannot say which of a pair's rows it means. */
export function repeatedLink({ near, far, pointer }: PlannedLink): Problem {
  const detail = `The link of ${nameOf(near)} and ${nameOf(far)} is stored more than once, and this would change every one of its rows. Send it as it is, or remove it.`;
  return problem('repeated-link', detail, pointer ? { pointer } : undefined);
}

function refusedMoves(step: Step): Problem[] {
  const { association, near, far, added, removed } = step;
  const joining = new Set(added.map((link) => link.far));
  return removed.flatMap((link) => {
    const isTaken = joining.has(link.far) && (far.pinned || !association.reassign || step.isPreset);
    const isLeaving = link.near === added[0]?.near && near.pinned;
    if (!isTaken && !isLeaving) return [];
    const [moved, holder] = isTaken ? [link.far, link.near] : [link.near, link.far];
    const isOwned = step.kind !== 'join' && step.association.owned;
    const advice = isOwned ? 'Create a new one instead.' : 'Unlink it there first.';
    const detail = `The resource ${nameOf(moved)} is linked to ${nameOf(holder)} and cannot be moved. ${advice}`;
    return problem('already-linked', detail, { pointer: link.pointer });
  });
}

function keyConflicts(plan: LinkPlan, step: Step): Problem[] {
  return step.added.flatMap((link) => {
    const conflict = (detail: string) => problem('key-conflict', detail, { pointer: link.pointer });
    const keyless = endsOf(step.association).find((end) =>
      lacksKey(plan, rowAt(step, link, end), end),
    );
    if (keyless) {
      return conflict(
        `The resource ${nameOf(rowAt(step, link, keyless))} has no value in the key that links refer to.`,
      );
    }
    if (step.kind === 'join' || !changesSharedColumn(step, link)) return [];
    return conflict(
      `Linking ${nameOf(childOf(step, link))} to ${nameOf(parentOf(step, link))} would change its id or another of its links. Create a new one instead.`,
    );
  });
}

function lacksKey({ subject, values }: LinkPlan, row: StoredRow, { columns }: End): boolean {
  const isChanged = ({ property }: Column) => row === subject && Object.hasOwn(values, property);
  return columns.some(
    (column) => (isChanged(column) ? values[column.property] : row.valueIn(column)) === null,
  );
}

function changesSharedColumn(step: KeyStep, link: PlannedLink): boolean {
  const { shared, parent } = step.association;
  if (shared.length === 0) return false;
  const reference = referenceTo(parent, parentOf(step, link));
  return shared.some((column) => {
    const [held, wanted] = [childOf(step, link).valueIn(column), reference[column.property]];
    return held != null && (wanted == null || formatId([held]) !== formatId([wanted]));
  });
}

/** The children that a plan would leave without a parent that they must have. */
export function requiredLinks(plan: LinkPlan): Problem[] {
  return keyStepsOf(plan.steps).flatMap((step) => {
    const { association, relationship } = step;
    if (association.clearable.length > 0) return [];
    return orphansOf(plan, step).flatMap((link) => {
      const child = childOf(step, link);
      if (holdsKey(relationship) && child === plan.subject) {
        return fieldProblem(REQUIRED.code, relationship.name, REQUIRED.message, step.pointer);
      }
      if (association.owned) return [];
      const detail = `The resource ${nameOf(child)} cannot be left without this link, which its key requires. Link it elsewhere or delete it first.`;
      const code = link.displaced ? 'already-linked' : 'link-required';
      return problem(code, detail, { pointer: link.pointer });
    });
  });
}
