import { isDeepStrictEqual } from 'node:util';
import { type Problem, problem } from '../../errors.js';
import type { Relationship } from '../../schema/types.js';
import type { WriteContext } from '../context.js';
import { nameOf } from '../load/stored-row.js';
import type { PlannedLink, Step } from './plan.js';
import { flip } from './steps.js';

/**
 * Leaves each new link to the first step that makes it. Two steps name the same one when a body
 * repeats its URL's parent, or has one member in a slice and in its whole.
 */
export function mergeTwins(context: WriteContext, planned: readonly Step[]) {
  const steps: Step[] = [];
  const disagreements: Problem[] = [];
  for (const step of planned) {
    const repeated = new Set<PlannedLink>();
    for (const [at, earlier] of steps.entries()) {
      if (earlier.association !== step.association || !shareRows(context, earlier, step)) continue;
      const merged = new Map<PlannedLink, PlannedLink>();
      for (const [link, twin] of twinsOf(earlier, step)) {
        if (disagree(link, twin)) disagreements.push(disagreement(twin, earlier, step));
        repeated.add(twin);
        const others = step.relationship === earlier.relationship ? [] : [step.relationship];
        const properties = { ...link.properties, ...twin.properties };
        merged.set(link, { ...link, properties, alsoIn: [...(link.alsoIn ?? []), ...others] });
      }
      const renew = (link: PlannedLink) => merged.get(link) ?? link;
      steps[at] = { ...earlier, added: earlier.added.map(renew), order: earlier.order?.map(renew) };
    }
    steps.push(repeated.size === 0 ? step : without(step, repeated));
  }
  return { steps, disagreements };
}

function without(step: Step, repeated: ReadonlySet<PlannedLink>): Step {
  const isNew = (link: PlannedLink) => !repeated.has(link);
  return {
    ...step,
    added: step.added.filter(isNew),
    order: step.order?.filter(isNew),
    repeated: [...repeated],
  };
}

function twinsOf(earlier: Step, later: Step): [PlannedLink, PlannedLink][] {
  const byMember = new Map(later.added.map((link) => [link.far, link]));
  return earlier.added.flatMap((link) => {
    const { near, far } = earlier.near === later.near ? link : flip(link);
    const twin = byMember.get(far);
    return twin?.near === near ? [[link, twin]] : [];
  });
}

/** Two slices of a join table each get a row of their own, where the table can hold both. */
function shareRows(context: WriteContext, left: Step, right: Step): boolean {
  if (left.association.uniquePairs) return true;
  const [ours, theirs] = [left, right].map((it) => joinSliceOf(context, it.relationship));
  return ours === undefined || theirs === undefined || ours === theirs;
}

/** What narrows the join rows, if anything does. The related rows' modifier may name them too. */
function joinSliceOf(
  { viewer, dialect }: WriteContext,
  relationship: Relationship,
): string | undefined {
  const { association, target, slice } = relationship;
  const { related } = viewer.slice(relationship);
  const text = related?.text ?? '';
  const namesJoinRows =
    text.includes(association.table.catalog.name) ||
    association.table.columns.some(
      ({ name }) =>
        text.includes(dialect.quote(name)) && !target.columns.some((it) => it.name === name),
    );
  return namesJoinRows ? JSON.stringify([slice.join, related]) : slice.join;
}

function disagree(
  { properties: ours = {} }: PlannedLink,
  { properties: theirs = {} }: PlannedLink,
) {
  return Object.keys(theirs).some(
    (name) => Object.hasOwn(ours, name) && !isDeepStrictEqual(ours[name], theirs[name]),
  );
}

function disagreement({ far, pointer }: PlannedLink, earlier: Step, later: Step): Problem {
  const detail = `The request gives the link to ${nameOf(far)} different attributes in "${earlier.relationship.name}" and "${later.relationship.name}". Make them agree.`;
  return problem('key-conflict', detail, { pointer });
}
