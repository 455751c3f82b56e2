import { remember } from '../collections.js';
import { fieldProblem, type Problem, problem } from '../errors.js';
import { holdsKey } from '../schema/ends.js';
import type { Column, End } from '../schema/types.js';
import { formatId } from '../values/ids.js';
import type { Wish } from './plan-links.js';
import { childOf, type Link, nameOf, type Plan, rowAt, type Step } from './plan.js';
import type { StoredRow } from './rows.js';

/** Why the links that a plan makes and removes cannot be, whoever asks. */
export function linkConflicts(plan: Plan, wishes: readonly Wish[]): Problem[] {
  return [
    ...contradictions(plan),
    ...oneSidedSelfLinks(plan, wishes),
    ...plan.steps.flatMap((step) => [
      ...refusedMoves(step),
      ...keyConflicts(plan, step),
      ...step.edited.filter((link) => link.isRepeated).map(repeatedLink),
    ]),
  ];
}

/** Two relationships on one key must not give a row two partners. */
function contradictions({ steps }: Plan): Problem[] {
  if (steps.length < 2) return [];
  const partners = new Map<End, Map<StoredRow, StoredRow>>();
  return steps.flatMap((step) =>
    step.added.flatMap((link) =>
      [step.near, step.far].flatMap((end) => {
        const [row, partner] = end === step.near ? [link.near, link.far] : [link.far, link.near];
        const known = remember(partners, end, () => new Map());
        const other = remember(known, row, () => partner) as StoredRow;
        if (!end.single || other === partner) return [];
        const detail = `The request links ${nameOf(row)} to both ${nameOf(other)} and ${nameOf(partner)}. Choose one.`;
        return problem('key-conflict', detail, { pointer: link.pointer ?? step.pointer });
      }),
    ),
  );
}

/** A row that is to be linked to itself is a member of both sides. */
function oneSidedSelfLinks({ subject }: Plan, wishes: readonly Wish[]): Problem[] {
  if (wishes.length < 2) return [];
  const namesItself = ({ links }: Wish) => links.some((link) => link.far === subject);
  return wishes.filter(namesItself).flatMap(({ relationship: { name, near, peers } }) =>
    wishes
      .filter((other) => other.relationship.near !== near && peers.includes(other.relationship))
      .filter((other) => !namesItself(other))
      .map(({ relationship, pointer }) => {
        const detail = `"${name}" links the resource to itself, so "${relationship.name}" must name it too.`;
        return problem('key-conflict', detail, { pointer });
      }),
  );
}

/** An identifier cannot say which of a pair's rows it means. */
export function repeatedLink({ near, far, pointer }: Link): Problem {
  const detail = `The link of ${nameOf(near)} and ${nameOf(far)} is stored more than once, and this would change every one of its rows. Send it as it is, or remove it.`;
  return problem('repeated-link', detail, pointer ? { pointer } : undefined);
}

function refusedMoves(step: Step): Problem[] {
  const { association, near, far, added, removed } = step;
  const joining = new Set(added.map((link) => link.far));
  return removed.flatMap((link) => {
    const isTaken = joining.has(link.far) && (far.pinned || !association.reassign || step.isPreset);
    const isLeaving = added.length > 0 && link.near === added[0]!.near && near.pinned;
    if (!isTaken && !isLeaving) return [];
    const [moved, holder] = isTaken ? [link.far, link.near] : [link.near, link.far];
    const advice = association.owned ? 'Create a new one instead.' : 'Unlink it there first.';
    const detail = `The resource ${nameOf(moved)} is linked to ${nameOf(holder)} and cannot be moved. ${advice}`;
    return problem('already-linked', detail, { pointer: link.pointer });
  });
}

function keyConflicts(plan: Plan, step: Step): Problem[] {
  const { association, added } = step;
  return added.flatMap((link) => {
    const conflict = (detail: string) => problem('key-conflict', detail, { pointer: link.pointer });
    for (const end of association.ends) {
      const row = rowAt(step, link, end);
      const changed = plan.edits.get(row)?.values ?? {};
      const isNull = ({ property, index }: Column) =>
        (Object.hasOwn(changed, property) ? changed[property] : row.values[index]) === null;
      if (!end.columns.some(isNull)) continue;
      return conflict(`The resource ${nameOf(row)} has no value in the key that links refer to.`);
    }
    if (association.shared.length === 0) return [];
    const parentEnd = association.ends[1];
    const [child, parent] = [childOf(step, link), rowAt(step, link, parentEnd)];
    const differs = parentEnd.linkColumns.some((column, at) => {
      const [held, wanted] = [
        child.values[column.index],
        parent.values[parentEnd.columns[at]!.index],
      ];
      const isFixed = association.shared.includes(column) && held != null;
      return isFixed && (wanted == null || formatId([held]) !== formatId([wanted]));
    });
    return differs
      ? conflict(
          `Linking ${nameOf(child)} to ${nameOf(parent)} would change its id or another of its links. Create a new one instead.`,
        )
      : [];
  });
}

/** The children that a plan would leave without a parent that they must have. */
export function requiredLinks(plan: Plan): Problem[] {
  return plan.steps.flatMap((step) => {
    const { association, relationship } = step;
    if (!relationship || association.clearable.length > 0) return [];
    return plan.orphans(step).flatMap((link: Link) => {
      const child = childOf(step, link);
      if (holdsKey(relationship) && child === plan.subject) {
        return fieldProblem('required', relationship.name, 'is required', step.pointer!);
      }
      if (association.owned) return [];
      const detail = `The resource ${nameOf(child)} cannot be left without this link, which its key requires. Link it elsewhere or delete it first.`;
      const code = link.displaced ? 'already-linked' : 'link-required';
      return problem(code, detail, { pointer: link.pointer });
    });
  });
}
