import { pointerOf } from '../../request/operation.js';
import type { WriteContext } from '../context.js';
import type { StoredRow } from '../load/stored-row.js';
import { isDoomed, type Plan } from '../plan/plan.js';
import { confirmOrder } from './confirm-links.js';
import { CrossingGuard, mayCrossSlices } from './crossings.js';
import { translate } from './database-errors.js';
import { applyDeletion } from './deletion.js';
import { linkChildren, unlinkChildren } from './foreign-keys.js';
import { Hooks, type ToldChange } from './hooks.js';
import { deleteJoinRows, writeJoinRows } from './join-tables.js';
import { updateRows } from './persist.js';
import { placeAcrossTypes } from './positions.js';
import { writeSubject } from './subject.js';
import { verifyLinks, verifyScopes } from './verify.js';

export interface Applied {
  /** The addressed resource as it now is. Undefined if it was deleted. */
  readonly subject: StoredRow | undefined;
  /** What the hooks were told. */
  readonly changes: readonly ToldChange[];
}

/** Carries a plan out, with its hooks around it. */
export async function applyPlan(context: WriteContext, plan: Plan): Promise<Applied> {
  let hooks = await Hooks.of(context, plan);
  try {
    const guard =
      mayCrossSlices(plan) && (await CrossingGuard.start(context, plan, hooks.editable));
    let written = await writeRows(context, plan, hooks);
    const wasUndone = guard && (await guard.judge(written));
    if (wasUndone) {
      hooks = await Hooks.of(context, plan);
      written = await writeRows(context, plan, hooks);
    }

    if (written.deletion !== plan.deletion) hooks = await Hooks.of(context, written);
    await verifyLinks(context, written);
    await hooks.afterWrite();
    // Last, since a hook may be what brings a new row into its creator's scope.
    await verifyScopes(
      context,
      written,
      hooks.editsOfOthers().map(({ row }) => row),
    );
    const subject = isDoomed(plan, plan.subject) ? undefined : written.subject;
    return { subject, changes: hooks.changes };
  } catch (error) {
    const attempted = { ...plan, values: hooks.values };
    throw translate(error, { ...context, plan: attempted, pointer: pointerOf(plan.operation) });
  }
}

/** Sends the plan's statements. Returns the plan with its subject as it is now. */
async function writeRows(context: WriteContext, plan: Plan, hooks: Hooks): Promise<Plan> {
  await hooks.beforeWrite();
  // Old links go first, to make room under unique indexes.
  for (const step of plan.steps) {
    if (step.removed.length === 0) continue;
    await (step.kind === 'join'
      ? deleteJoinRows(context, step)
      : unlinkChildren(context, plan, step));
  }
  const deleted = plan.deletion.rows.size > 0 ? await applyDeletion(context, plan) : plan;

  const written = isDoomed(plan, plan.subject)
    ? deleted
    : await writeSubject(context, plan, hooks.values);
  await hooks.beforeLinking(written.subject);
  const placed = written.steps.some(({ relationship }) => relationship.whole)
    ? await placeAcrossTypes(context, written.steps)
    : undefined;
  for (const step of written.steps) {
    await (step.kind === 'join'
      ? writeJoinRows(context, step, placed?.get(step))
      : linkChildren(context, step));
    if (step.order) await confirmOrder(context, step);
  }
  for (const { row, operation, values } of hooks.editsOfOthers()) {
    if (operation === 'update') await updateRows(context, [row], { values });
  }
  return written;
}
