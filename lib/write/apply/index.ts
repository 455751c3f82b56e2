import { pointerOf } from '../../request/operation.js';
import type { WriteContext } from '../context.js';
import type { StoredRow } from '../load/stored-row.js';
import { type Deletion, isDoomed, type Plan } from '../plan/plan.js';
import { confirmOrder } from './confirm-links.js';
import { CrossingGuard, mayCrossSlices } from './crossings.js';
import { translate } from './database-errors.js';
import { applyDeletion } from './deletion.js';
import { linkChildren, unlinkChildren } from './foreign-keys.js';
import { Hooks, type ToldEdit } from './hooks.js';
import { deleteJoinRows, writeJoinRows } from './join-tables.js';
import { updateRows } from './persist.js';
import { placeAcrossTypes } from './positions.js';
import { writeSubject } from './subject.js';
import { verifyLinks, verifyScopes } from './verify.js';

export interface Applied {
  /** The addressed resource as it now is. Undefined if it was deleted. */
  readonly subject: StoredRow | undefined;
  /** What the hooks were told. */
  readonly changes: readonly ToldEdit[];
  /** As it was carried out. */
  readonly deletion: Deletion;
}

/** A plan whose rows are written, and whose links lead to rows that later operations are to create. */
export interface Unfinished {
  readonly subject: StoredRow;
  /** Those of the awaited rows come with `finish`, and so after their creation. */
  readonly changes: readonly ToldEdit[];
  readonly finish: () => Promise<Applied>;
}

/** Carries a plan out, with its hooks around it. `whenWhole` judges it once what it awaits is there. */
export async function applyPlan(
  context: WriteContext,
  plan: Plan,
  whenWhole: (written: Plan) => Promise<Plan>,
): Promise<Applied | Unfinished> {
  let hooks = await Hooks.of(context, plan);
  const explain = (error: unknown) => {
    const attempted = { ...plan, values: hooks.values };
    return translate(error, { ...context, plan: attempted, pointer: pointerOf(plan.operation) });
  };
  try {
    const guard =
      mayCrossSlices(context, plan) && (await CrossingGuard.start(context, plan, hooks.editable));
    let written = await writeRows(context, plan, hooks);
    const wasUndone = guard && (await guard.judge(written));
    if (wasUndone) {
      hooks = await Hooks.of(context, plan);
      written = await writeRows(context, plan, hooks);
    }

    if (written.deletion !== plan.deletion) hooks = await Hooks.of(context, written);
    if (plan.awaited.size === 0) return await conclude(context, written, [hooks]);
    const finish = async () => {
      try {
        const whole = await whenWhole(written);
        const ofParents = await Hooks.of(context, whole, 'awaited');
        await ofParents.beforeWrite();
        await writeEdits(context, ofParents);
        const applied = await conclude(context, whole, [hooks, ofParents]);
        return { ...applied, changes: ofParents.changes };
      } catch (error) {
        throw explain(error);
      }
    };
    return { subject: written.subject, changes: hooks.changes, finish };
  } catch (error) {
    throw explain(error);
  }
}

async function conclude(
  context: WriteContext,
  plan: Plan,
  all: readonly Hooks[],
): Promise<Applied> {
  await verifyLinks(context, plan);
  for (const hooks of all) await hooks.afterWrite();
  // Last, since a hook may be what brings a new row into its creator's scope.
  const edited = all.flatMap((hooks) => hooks.editsOfOthers()).map(({ row }) => row);
  await verifyScopes(context, plan, edited);
  const subject = isDoomed(plan, plan.subject) ? undefined : plan.subject;
  return { subject, changes: all.flatMap(({ changes }) => changes), deletion: plan.deletion };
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
  await writeEdits(context, hooks);
  return written;
}

async function writeEdits(context: WriteContext, hooks: Hooks): Promise<void> {
  for (const { row, operation, values } of hooks.editsOfOthers()) {
    if (operation === 'update') await updateRows(context, [row], { values });
  }
}
