import type { Change } from '../options.js';
import { isSliced } from '../schema/slices.js';
import type { End } from '../schema/types.js';
import { type Edit, type Link, type Plan, rowAt, type Step } from './plan.js';
import type { StoredRow, Writing } from './rows.js';

/** An edit as rules and hooks see it. */
export async function changeOf(writing: Writing, edit: Edit): Promise<Change> {
  const { row, operation, values, relationships } = edit;
  return {
    operation,
    type: row.type.name,
    get id() {
      return row.id;
    },
    record: row.isNew ? undefined : await row.record(writing),
    values,
    relationships,
    transaction: await writing.session.transaction(),
  } as Change;
}

/**
 * Notes each link that changes on the rows at both of its ends, for the types that look. It runs
 * again once a new row has its id. Returns the rows that are linked to one that has none yet.
 */
export function noteLinks(plan: Plan): Set<StoredRow> {
  const waiting = new Set<StoredRow>();
  const noted = new Map<string[], Set<string>>();
  const note = (step: Step, link: Link, end: End, list?: 'added' | 'removed') => {
    const [row, other] = end === step.near ? [link.near, link.far] : [link.far, link.near];
    const peers = step.relationship?.peers ?? end.relationships.filter((it) => !isSliced(it));
    const { relationships } = plan.edit(row);
    if (other.id === undefined && row !== other) waiting.add(row);
    for (const { near, property } of peers) {
      if (near !== end) continue;
      const ids = (relationships[property] ??= { added: [], removed: [] })[list ?? 'added'];
      if (!noted.has(ids)) noted.set(ids, new Set(ids));
      if (!list || other.id === undefined || noted.get(ids)!.has(other.id)) continue;
      noted.get(ids)!.add(other.id);
      ids.push(other.id);
    }
  };

  for (const step of plan.steps) {
    for (const end of step.association.ends) {
      if (!end.type.observed) continue;
      for (const link of step.added) note(step, link, end, 'added');
      for (const link of step.removed) note(step, link, end, 'removed');
      for (const link of step.edited) note(step, link, end);
      if (step.order && end === step.near) note(step, step.order[0]!, end);
    }
  }
  return waiting;
}

/** Whether the edit changes anything, and so concerns the hooks. */
export function isChange(plan: Plan, { row, operation, values, relationships }: Edit): boolean {
  const touches = (step: Step, link: Link) =>
    step.association.ends.some((end) => rowAt(step, link, end) === row);
  return (
    operation !== 'update' ||
    Object.keys(values).length + Object.keys(relationships).length > 0 ||
    // A side that declares no relation has no name under which to list the change.
    row !== plan.subject ||
    plan.steps.some((step) => [...step.added, ...step.removed].some((link) => touches(step, link)))
  );
}
