import { problem, type Problem, throwAll } from '../../errors.js';
import { isChildEnd, otherEnd } from '../../schema/ends.js';
import type { Association, End, ResourceType } from '../../schema/types.js';
import { type Conditions, sql, where } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { problemOf, withoutRepeats } from '../faults.js';
import { inAssociation, linksTo, referToEnd } from '../load/link-conditions.js';
import type { Sides } from '../load/row-link.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import { awaitsHooks, type Deletion, doomedOf, type Plan } from '../plan/plan.js';

// What still refers to a row that is to be deleted, or to a value that is to change.

/** A model's hooks may remove the dependents: after the statement too, if no constraint stops it. */
type Moment = 'beforeHooks' | 'beforeStatement' | 'afterHooks';

interface Doomed {
  readonly type: ResourceType;
  readonly rows: readonly StoredRow[];
  readonly when: Moment;
}

export async function nothingDepends(context: WriteContext, { deletion }: Plan): Promise<void> {
  const problems: Problem[] = [];
  for (const [type, { rows }] of deletion.byType)
    problems.push(...(await dependentsOf(context, deletion, { type, rows, when: 'beforeHooks' })));
  throwAll(withoutRepeats(problems));
}

export async function refuseDependents(context: WriteContext, deletion: Deletion, doomed: Doomed) {
  throwAll(await dependentsOf(context, deletion, doomed));
}

async function dependentsOf(
  context: WriteContext,
  deletion: Deletion,
  { type, rows, when }: Doomed,
) {
  const problems: Problem[] = [];
  const manner = deletion.byType.get(type)?.manner ?? 'hard';
  for (const { association, end: near } of type.ends) {
    if (near.deleteActions[manner] !== 'restrict' || momentOf(deletion, near) !== when) continue;
    const far = otherEnd(association, near);
    const dying = doomedOf(deletion.byType, far.type);
    const isThere = await hasLinks(context, association, [
      linksTo(context, association, near, rows),
      dying.length > 0
        ? sql`(${linksTo(context, association, far, dying)}) is not true`
        : undefined,
      ...inAssociation(context, association),
      ...referToEnd(context, association, near),
    ]);
    if (isThere) problems.push(dependentsProblem(context, { association, near, far }, rows));
  }
  return problems;
}

function momentOf(deletion: Deletion, { type, onDelete, constraint }: End): Moment {
  if (onDelete || !awaitsHooks(deletion, type)) return 'beforeHooks';
  return constraint ? 'beforeStatement' : 'afterHooks';
}

function hasLinks({ session }: WriteContext, { table }: Association, conditions: Conditions) {
  return session.exists(sql`from ${table.quoted}${where(conditions)}`);
}

function dependentsProblem(
  { viewer }: WriteContext,
  { near, far }: Sides,
  [first, second]: readonly StoredRow[],
) {
  const shown = (end: End) =>
    end.relationships.find(
      (it) => it.owner.fields.get(it.name) === (it.whole ?? it) && viewer.canRead(it),
    );
  const [own, inverse] = [shown(near), shown(far)];
  const holder = first && !second ? nameOf(first) : `a resource of ${near.type.name}`;
  const dependents = own
    ? `it still has "${own.name}"`
    : inverse
      ? `it is still the "${inverse.name}" of some ${inverse.owner.name}`
      : 'other resources still refer to it';
  return {
    ...problem(
      'has-dependents',
      `Cannot delete ${holder}: ${dependents}. Unlink or delete them first.`,
    ),
    meta: own && { relationship: own.name },
  };
}

/** Without a constraint to stop it, changing a value that links refer to would lose them. */
export async function referredValuesStay(
  context: WriteContext,
  { operation, subject, values }: Plan,
): Promise<void> {
  if (operation.kind !== 'update') return;
  for (const { association, end } of subject.type.ends) {
    const changed = end.columns.find(({ property }) => Object.hasOwn(values, property));
    if (!changed || isChildEnd(association, end) || isConstrained(association, end)) continue;
    if (!(await hasLinks(context, association, [linksTo(context, association, end, [subject])])))
      continue;
    const fault = {
      property: changed.property,
      code: 'has-dependents',
      message: 'cannot change while links refer to it',
    } as const;
    throwAll([problemOf(subject.type, fault, operation.input.pointer, context.viewer)]);
  }
}

function isConstrained({ table }: Association, { linkColumns: [first] }: End): boolean {
  return table.catalog.foreignKeys.some(({ columns }) =>
    columns.some((name) => name === first?.name),
  );
}
