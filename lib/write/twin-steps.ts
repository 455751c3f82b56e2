import { isDeepStrictEqual } from 'node:util';
import { failure } from '../errors.js';
import type { Relationship } from '../schema/types.js';
import { type Link, nameOf, type Step } from './plan.js';
import type { StoredRow, Writing } from './rows.js';

/**
 * Adds a step to the plan, less the new links that an earlier step makes too: as when a body repeats
 * its URL's parent, or names one member in a slice and in its whole.
 */
export function addStep(writing: Writing, steps: Step[], step: Step): Step {
  const repeated = new Set<Link>();
  for (const [at, earlier] of steps.entries()) {
    if (earlier.association !== step.association || !shareRows(writing, earlier, step)) continue;
    const twins = new Map<StoredRow, Link>(step.added.map((link) => [link.far, link]));
    const merged = new Map<Link, Link>();
    for (const link of earlier.added) {
      const [near, far] =
        earlier.near === step.near ? [link.near, link.far] : [link.far, link.near];
      const twin = twins.get(far);
      if (twin?.near !== near) continue;
      repeated.add(twin);
      merged.set(link, merge(link, twin, earlier, step));
    }
    const renew = (link: Link) => merged.get(link) ?? link;
    steps[at] = { ...earlier, added: earlier.added.map(renew), order: earlier.order?.map(renew) };
  }
  const isNew = (link: Link) => !repeated.has(link);
  const rest =
    repeated.size === 0
      ? step
      : {
          ...step,
          added: step.added.filter(isNew),
          order: step.order?.filter(isNew),
          repeated: [...repeated],
        };
  steps.push(rest);
  return rest;
}

/** Two slices of a join table each get a row of their own, where the table can hold both. */
function shareRows(writing: Writing, left: Step, right: Step): boolean {
  if (left.association.uniquePairs) return true;
  const [ours, theirs] = [left, right].map((it) => joinSliceOf(writing, it.relationship!));
  return ours === undefined || theirs === undefined || ours === theirs;
}

/** What narrows the join rows, if anything does. The related rows' modifier may name them too. */
function joinSliceOf({ viewer, dialect }: Writing, relationship: Relationship): string | undefined {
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

function merge(link: Link, twin: Link, earlier: Step, { relationship }: Step): Link {
  const [ours = {}, theirs = {}] = [link.properties, twin.properties];
  const differs = (name: string) =>
    Object.hasOwn(ours, name) && !isDeepStrictEqual(ours[name], theirs[name]);
  if (Object.keys(theirs).some(differs)) {
    const detail = `The request gives the link to ${nameOf(twin.far)} different attributes in "${earlier.relationship!.name}" and "${relationship!.name}". Make them agree.`;
    throw failure('key-conflict', detail, { pointer: twin.pointer });
  }
  const alsoIn =
    relationship === earlier.relationship ? link.alsoIn : [...(link.alsoIn ?? []), relationship!];
  return { ...link, properties: { ...ours, ...theirs }, alsoIn };
}
