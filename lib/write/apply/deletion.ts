import { groupBy } from '../../collections.js';
import { foreignKeysOf } from '../../schema/ends.js';
import { maySet } from '../../schema/grants.js';
import { isTriggered } from '../../schema/triggers.js';
import type { ForeignKeyAssociation, ResourceType } from '../../schema/types.js';
import { isA } from '../../schema/variants.js';
import { refuseDependents } from '../check/dependents.js';
import type { WriteContext } from '../context.js';
import { areRows } from '../load/rows.js';
import type { StoredRow } from '../load/stored-row.js';
import { planDeletion } from '../plan/deletion.js';
import { awaitsHooks, doomedOf, orphanTest, type Plan } from '../plan/plan.js';
import { confirmDelete, confirmNoneLeft } from './confirm.js';
import { deleteRows } from './delete-rows.js';
import {
  type Ending,
  endingsOf,
  mayBeLeftDangling,
  mayHideSurvivors,
  rehearseCascade,
  unjoin,
} from './endings.js';
import { clearKeys } from './foreign-keys.js';
import { updateStatement } from './statements.js';

/** Deletes the doomed rows. Returns the plan as it was carried out, which a hook may have made soft. */
export async function applyDeletion(context: WriteContext, plan: Plan): Promise<Plan> {
  const { subject, operation, deletion } = plan;
  const { type } = subject;
  const isHard = operation.kind === 'delete' && deletion.byType.get(type)?.manner === 'hard';
  if (!isHard || !type.traits.mayCancelDeletes) {
    await confirmCascades(context, plan, await deleteDoomed(context, plan));
    return plan;
  }

  // Nothing else goes until the subject's hook has let its delete through.
  let toConfirm: Ending[] | undefined;
  await deleteWithHooks(context, plan, type, [subject], async () => {
    toConfirm = await deleteDoomed(context, plan, subject);
  });
  const done = toConfirm
    ? plan
    : { ...plan, deletion: await planDeletion(context, [subject], type) };
  await confirmCascades(context, done, toConfirm ?? (await deleteDoomed(context, done, subject)));
  return done;
}

/** Children first, once their links have been ended. Returns the endings that are left to the database. */
async function deleteDoomed(
  context: WriteContext,
  plan: Plan,
  spared?: StoredRow,
): Promise<Ending[]> {
  const { byType, cascaded, clearings } = plan.deletion;
  for (const step of clearings) {
    const isOrphan = orphanTest(plan, step.association);
    await clearKeys(
      context,
      step,
      step.removed.filter(({ far }) => isOrphan(far)),
    );
  }

  // Subtypes share a rank, and then those that the cascade reached last go first.
  const groups = [...byType].reverse().sort(([left], [right]) => right.lockRank - left.lockRank);
  const toConfirm: Ending[] = [];
  for (const [type, deleted] of groups) {
    for (const ending of endingsOf(context, plan, type, deleted)) {
      if (ending.awaitsHooks) continue;
      if (ending.action === 'unjoin') await unjoin(context, ending);
      else if (deleted.manner === 'hard' && mayBeLeftDangling(ending)) toConfirm.push(ending);
    }
    if (deleted.manner === 'hard') await untangle(context, plan, type, deleted.rows);
  }
  for (const ending of toConfirm)
    if (mayHideSurvivors(ending)) await rehearseCascade(context, ending);
  for (const [type, { rows }] of groups) {
    const own = rows.filter((row) => !cascaded.has(row) && row !== spared);
    if (own.length > 0) await deleteWithHooks(context, plan, type, own);
  }
  return toConfirm;
}

/** A hook may cancel the delete or remove the dependents, so links and their check wait for it. */
async function deleteWithHooks(
  context: WriteContext,
  plan: Plan,
  type: ResourceType,
  rows: readonly StoredRow[],
  first?: () => Promise<void>,
): Promise<void> {
  const { deletion } = plan;
  const isWaiting = awaitsHooks(deletion, type);
  const gone = await deleteRows(context, type, rows, async (going) => {
    await first?.();
    if (!isWaiting) return;
    await refuseDependents(context, deletion, { type, rows: going, when: 'beforeStatement' });
    for (const ending of endingsOf(context, plan, type, { rows: going, manner: 'hard' }))
      if (ending.awaitsHooks) await unjoin(context, ending);
  });
  if (isWaiting && gone.length > 0)
    await refuseDependents(context, deletion, { type, rows: gone, when: 'afterHooks' });
}

async function confirmCascades(
  context: WriteContext,
  { deletion }: Plan,
  endings: readonly Ending[],
) {
  for (const [type, rows] of groupBy(deletion.cascaded.keys(), (row) => row.type))
    await confirmDelete(context, type, rows, rows.length);
  for (const ending of endings)
    await confirmNoneLeft(context, ending.table, ending.rows, ending.condition());
}

/** Clears keys between doomed rows that no order of their types would let the database delete. */
async function untangle(
  context: WriteContext,
  { deletion }: Plan,
  type: ResourceType,
  rows: readonly StoredRow[],
) {
  for (const association of foreignKeysOf(type)) {
    const { clearable, parent } = association;
    const others = doomedOf(deletion.byType, parent.type).length - (isA(type, parent.type) ? 1 : 0);
    if (
      parent.discriminator ||
      others < 1 ||
      parent.type.lockRank < type.lockRank ||
      clearable.length === 0
    )
      continue;
    // The database's cascade has to find its rows by this key.
    const loose = rows.filter((row) => deletion.cascaded.get(row) !== association);
    const isDenied = !clearable.every((column) => maySet(column, 'update'));
    const isNeedless = isTriggered(type, 'update') && !standsInTheWay(context, association);
    if (loose.length === 0 || isDenied || isNeedless) continue;
    const cleared = new Map(clearable.map((column) => [column, null]));
    await context.session.run(
      updateStatement(context.dialect, type, cleared, areRows(context, type, loose)),
    );
  }
}

function standsInTheWay(
  { dialect }: WriteContext,
  { child, parent: { type, constraint } }: ForeignKeyAssociation,
): boolean {
  if (constraint?.onDelete !== 'restrict') return false;
  const isOneStatement = child.type === type && !type.subtypes && !type.traits.hooksEachDelete;
  return !isOneStatement || Boolean(constraint.isStrict ?? dialect.checksKeysRowByRow);
}
