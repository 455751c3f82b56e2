import type { Operation } from '../request/operation.js';
import { runAction } from './action.js';
import { type Applied, applyPlan, type Unfinished } from './apply/index.js';
import { checkAwaited, checkPlan } from './check/index.js';
import type { WriteContext } from './context.js';
import type { Preview } from './dry-run/preview.js';
import { loadAwaited } from './load/forthcoming.js';
import { type Earlier, load } from './load/index.js';
import { NO_DELETION } from './plan/deletion.js';
import { makePlan } from './plan/index.js';

/** One operation, through the four stages. */
export async function perform(
  context: WriteContext,
  operation: Operation,
  earlier: Earlier,
  preview?: Preview,
): Promise<Applied | Unfinished> {
  const loaded = await load(context, operation, earlier);
  if (operation.kind === 'action') {
    await runAction(context, operation, loaded.subject);
    preview?.noteAction(loaded.subject);
    return { subject: loaded.subject, changes: [], deletion: NO_DELETION };
  }
  const plan = await makePlan(context, loaded);
  const checked = await checkPlan(context, plan);
  const apply = () =>
    applyPlan(context, checked, async (written) => {
      await loadAwaited(context, written.awaited);
      return checkAwaited(context, written);
    });
  return preview ? preview.note(context, checked, apply) : apply();
}
