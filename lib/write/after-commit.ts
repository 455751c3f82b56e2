import type { Viewer } from '../access/viewer.js';
import { report } from '../errors.js';
import { apartFromHooks } from '../orm/joining.js';
import type { ToldChange } from './apply/hooks.js';

/** The write has happened, so a failure here is reported and the client is not told. */
export async function callAfterCommit(
  changes: readonly ToldChange[],
  { ctx }: Viewer,
): Promise<void> {
  for (const { type, change } of changes) {
    try {
      await apartFromHooks(async () => type.options.afterCommit?.(change, ctx));
    } catch (error) {
      report(error, ctx);
    }
  }
}
