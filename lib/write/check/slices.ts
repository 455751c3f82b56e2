import { unique } from '../../collections.js';
import type { Relationship } from '../../schema/types.js';
import { asKeyOf } from '../../sql/conditions.js';
import { join, qualify, sql, tuple, where } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { sliceNotWritable } from '../faults.js';
import { inSlice, linksTo } from '../load/link-conditions.js';
import { doomedOf, type Plan } from '../plan/plan.js';

/** Deleting a member takes it out of a slice, which the slice's field rule has to allow. */
export function slicesKeepMembers(context: WriteContext, plan: Plan): Promise<void> | undefined {
  const { byType } = plan.deletion;
  if (byType.size === 0) return undefined;
  const closed = unique([...byType.keys()].flatMap((type) => type.guardedSlices)).filter(
    (slice) => !context.viewer.canWrite(slice),
  );
  return closed.length > 0 ? refuseLosses(context, plan, closed) : undefined;
}

async function refuseLosses(
  context: WriteContext,
  { deletion }: Plan,
  slices: readonly Relationship[],
): Promise<void> {
  for (const slice of slices) {
    const { association, owner, target, near, far } = slice;
    const members = doomedOf(deletion.byType, target);
    if (members.length === 0) continue;
    const owners = doomedOf(deletion.byType, owner);
    const conditions = [
      linksTo(context, association, far, members),
      ...inSlice(context, slice),
      hasVisibleOwner(context, slice),
      // A slice that goes with its owner is not changed.
      owners.length > 0 ? sql`not (${linksTo(context, association, near, owners)})` : undefined,
    ];
    if (await context.session.exists(sql`from ${association.table.quoted}${where(conditions)}`))
      throw sliceNotWritable(context.viewer, slice);
  }
}

/** A refusal must not tell of a hidden owner. Its links are for the `unlink` rule to guard. */
function hasVisibleOwner(
  { dialect, viewer }: WriteContext,
  { association, owner, near }: Relationship,
) {
  const keys = asKeyOf(dialect, qualify(owner.alias, near.columns), near.columns, near.linkColumns);
  const owners = sql`select ${join(keys)} from ${owner.quoted}${where([viewer.scope(owner)])}`;
  return sql`${tuple(qualify(association.table.alias, near.linkColumns))} in (${owners})`;
}
