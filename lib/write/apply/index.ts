import { pointerOf } from '../../request/operation.js';
import type { WriteContext } from '../context.js';
import type { StoredRow } from '../load/stored-row.js';
import { isDoomed, type Plan } from '../plan/plan.js';
import { confirmOrder } from './confirm-links.js';
import { translate } from './database-errors.js';
import { applyDeletion } from './deletion.js';
import { linkChildren, unlinkChildren } from './foreign-keys.js';
import { Hooks, type ToldChange } from './hooks.js';
import { deleteJoinRows, writeJoinRows } from './join-tables.js';
import { updateRows } from './persist.js';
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
  const hooks = await Hooks.of(context, plan);
  try {
    await hooks.beforeWrite();
    // Old links go first, to make room under unique indexes.
    for (const step of plan.steps) {
      if (step.removed.length === 0) continue;
      await (step.kind === 'join'
        ? deleteJoinRows(context, step)
        : unlinkChildren(context, plan, step));
    }
    if (plan.deletion.rows.size > 0) await applyDeletion(context, plan);

    const isKept = !isDoomed(plan, plan.subject);
    const written = isKept ? await writeSubject(context, plan, hooks.values) : plan;
    await hooks.beforeLinking(written.subject);
    for (const step of written.steps) {
      await (step.kind === 'join' ? writeJoinRows(context, step) : linkChildren(context, step));
      if (step.order) await confirmOrder(context, step);
    }
    const edited = hooks.editsOfOthers();
    for (const { row, operation, values } of edited) {
      if (operation === 'update') await updateRows(context, [row], { values });
    }

    await verifyLinks(context, written);
    await hooks.afterWrite();
    // Last, since a hook may be what brings a new row into its creator's scope.
    await verifyScopes(
      context,
      written,
      edited.map(({ row }) => row),
    );
    return { subject: isKept ? written.subject : undefined, changes: hooks.changes };
  } catch (error) {
    const attempted = { ...plan, values: hooks.values };
    throw translate(error, { ...context, plan: attempted, pointer: pointerOf(plan.operation) });
  }
}
