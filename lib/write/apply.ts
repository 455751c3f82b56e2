import type { Change } from '../options.js';
import { changeOf, isChange, noteLinks } from './changes.js';
import { confirmOrder } from './confirm-links.js';
import { applyDeletion } from './deletion.js';
import { linkChildren, unlinkChildren } from './foreign-keys.js';
import { joinUp, unjoin } from './join-tables.js';
import { updateRows } from './persist.js';
import type { Edit, Plan } from './plan.js';
import type { Writing } from './rows.js';
import { inJoinSlice } from './stored-links.js';
import { writeSubject } from './subject.js';
import { checkLinks, checkScopes } from './verify.js';

export interface Hooked {
  readonly edit: Edit;
  readonly change: Change;
}

/** Carries a plan out, with its hooks around it. Returns the changes that hooks were told of. */
export async function applyPlan(writing: Writing, plan: Plan, pointer: string): Promise<Hooked[]> {
  const { subject, steps } = plan;
  const { ctx } = writing.viewer;
  const sent = { ...plan.edit(subject).values };
  const waiting = noteLinks(plan);
  const hooked: Hooked[] = [];
  for (const edit of plan.edits.values()) {
    if (!edit.row.type.observed || !isChange(plan, edit)) continue;
    hooked.push({ edit, change: await changeOf(writing, edit) });
  }
  const call = async (name: 'beforeWrite' | 'afterWrite', list: readonly Hooked[]) => {
    for (const { edit, change } of list) await edit.row.type.options[name]?.(change, ctx);
  };

  await call(
    'beforeWrite',
    hooked.filter(({ edit }) => !waiting.has(edit.row)),
  );
  // Old links go first, to make room under unique indexes.
  for (const step of steps) {
    if (step.association.kind === 'joinTable') await unjoin(writing, step);
    else await unlinkChildren(writing, plan, step);
  }
  if (plan.doomed.size > 0) await applyDeletion(writing, plan);
  if (!plan.isDoomed(subject)) await writeSubject(writing, plan, sent, pointer);

  // The rows that a new resource is linked to can only now be told its id.
  if (subject.isNew && hooked.length > 0) noteLinks(plan);
  await call(
    'beforeWrite',
    hooked.filter(({ edit }) => waiting.has(edit.row)),
  );
  for (const step of steps) {
    if (step.association.kind === 'joinTable') await joinUp(writing, step);
    else await linkChildren(writing, step);
    if (!step.order) continue;
    const isJoin = step.association.kind === 'joinTable';
    await confirmOrder(writing, step, {
      conditions: isJoin ? inJoinSlice(writing, step.relationship!) : [],
    });
  }
  for (const {
    edit: { row, operation, values },
  } of hooked) {
    const isEditedByHook =
      row !== subject && operation === 'update' && Object.keys(values).length > 0;
    if (isEditedByHook) await updateRows(writing, [row], { values });
  }

  await checkLinks(writing, plan);
  await call('afterWrite', hooked);
  // Last, since a hook may be what brings a new row into its creator's scope.
  await checkScopes(writing, plan);
  return hooked;
}
