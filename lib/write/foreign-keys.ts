import type { Association, End, Value } from '../schema/types.js';
import { confirmLinked, confirmUnlinked } from './confirm-links.js';
import { updateRows } from './persist.js';
import { childOf, type Link, type Plan, type Step, writesOwnKey } from './plan.js';
import { placeLinks } from './positions.js';
import type { StoredRow, Writing } from './rows.js';

// Links that live in a child's row: the subject's own, or those of related resources.

/** The link table's values that refer to a row, by model property. */
export function referenceTo({ columns, linkColumns }: End, row: StoredRow): Record<string, Value> {
  const key = row.valuesOf(columns);
  return Object.fromEntries(linkColumns.map(({ property }, at) => [property, key[at]!]));
}

function cleared({ clearable, ends }: Association): Record<string, null> {
  const { position } = ends[1];
  const columns = position?.nullable ? [...clearable, position] : clearable;
  return Object.fromEntries(columns.map(({ property }) => [property, null]));
}

/** A new row can refer to itself only once it has been inserted. */
function ridesWithSubject(step: Step): boolean {
  return writesOwnKey(step) && !step.added[0]?.far.isNew;
}

/** The subject's own foreign keys, which are written in one statement with its attributes. */
export function ownKeys(plan: Plan): Record<string, Value> {
  const values: Record<string, Value> = {};
  for (const step of plan.steps.filter(ridesWithSubject)) {
    const [link] = step.added;
    const isOrphan = plan.orphans(step).some((orphan) => orphan.near === plan.subject);
    if (link) Object.assign(values, referenceTo(step.far, link.far));
    else if (isOrphan) Object.assign(values, cleared(step.association));
  }
  return values;
}

export async function ownPositions(writing: Writing, plan: Plan): Promise<Record<string, Value>> {
  const values: Record<string, Value> = {};
  for (const step of plan.steps.filter(ridesWithSubject)) {
    const [position] = step.far.position
      ? (await placeLinks(writing, step, step.far)).values()
      : [];
    if (position !== undefined) values[step.far.position!.property] = position;
  }
  return values;
}

export async function unlinkChildren(writing: Writing, plan: Plan, step: Step): Promise<void> {
  if (step.isLeftToDatabase) return;
  const links = plan.orphans(step).filter((link) => !isOwn(plan, step, link));
  const values = cleared(step.association);
  await updateRows(
    writing,
    links.map((link) => childOf(step, link)),
    { values, copied: values },
  );
  await confirmUnlinked(writing, step, links);
}

function isOwn(plan: Plan, step: Step, link: Link): boolean {
  return writesOwnKey(step) && childOf(step, link) === plan.subject;
}

/** The subject's statement has been counted, but a trigger may have had its own way with a key. */
export async function confirmOwnKeys(writing: Writing, plan: Plan): Promise<void> {
  for (const step of plan.steps.filter(ridesWithSubject)) {
    await confirmLinked(writing, step);
    await confirmUnlinked(
      writing,
      step,
      plan.orphans(step).filter((link) => isOwn(plan, step, link)),
    );
  }
}

export async function linkChildren(writing: Writing, step: Step): Promise<void> {
  if (ridesWithSubject(step)) return;
  const [childEnd, end] = step.association.ends;
  const places = end.position && (await placeLinks(writing, step, end));
  const [first] = step.added;
  if (!first) return;
  const values = referenceTo(end, writesOwnKey(step) ? first.far : first.near);
  const each = places && {
    by: childEnd.columns,
    set: [end.position!],
    rows: step.added.map((link) => [...childOf(step, link).key, places.get(link)!]),
  };
  const children = step.added.map((link) => childOf(step, link));
  await updateRows(writing, children, { values, copied: values, each });
  await confirmLinked(writing, step);
}
