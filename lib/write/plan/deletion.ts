import { modelQuery } from '../../access/conditions.js';
import { groupBy, unique } from '../../collections.js';
import { isWatched } from '../../schema/delete-actions.js';
import { foreignKeysOf, otherEnd } from '../../schema/ends.js';
import { isRestricted, maySet } from '../../schema/grants.js';
import { deletesSoftly, isIndifferentToCascade, looksBeforeDelete } from '../../schema/triggers.js';
import type {
  Association,
  DeleteAction,
  End,
  ForeignKeyAssociation,
  ResourceType,
} from '../../schema/types.js';
import type { WriteContext } from '../context.js';
import { referToEnd } from '../load/link-conditions.js';
import { storedLinks } from '../load/stored-links.js';
import type { StoredRow } from '../load/stored-row.js';
import type { DeletedRows, Deletion, DeletionStep } from './plan.js';

export const NO_DELETION: Deletion = {
  rows: new Set(),
  byType: new Map(),
  cascaded: new Set(),
  steps: [],
};

/** Follows the deletion of these rows to all that dies with them, a level at a time. */
export async function planDeletion(
  context: WriteContext,
  first: readonly StoredRow[],
): Promise<Deletion> {
  const [doomed, cascaded] = [new Set<StoredRow>(), new Set<StoredRow>()];
  const byType = new Map<ResourceType, DeletedRows>();
  const steps: DeletionStep[] = [];
  const inCascade: StoredRow[] = [];
  let level = first;
  while (level.length > 0) {
    const fresh = unique(level).filter((row) => !doomed.has(row));
    for (const row of fresh) doomed.add(row);
    const next: StoredRow[] = [];
    for (const [type, rows] of groupBy(fresh, (row) => row.type)) {
      const earlier = byType.get(type) ?? { rows: [], manner: await mannerOf(context, type) };
      const { manner } = earlier;
      byType.set(type, { manner, rows: [...earlier.rows, ...rows] });
      for (const { association, end: near } of type.ends) {
        const action = near.deleteActions[manner];
        if (!needsLinks(association, near, action)) continue;
        const conditions = referToEnd(context, association, near);
        const removed = await storedLinks(context, association, near, rows, { conditions });
        const isLeft = manner === 'hard' && isLeftToDatabase(association, near, action);
        const clearsKeys = action === 'nullify' && !isLeft;
        steps.push({
          kind: 'deletion',
          association,
          near,
          far: otherEnd(association, near),
          removed,
          clearsKeys,
        });
        for (const { far: child } of action === 'cascade' ? removed : []) {
          next.push(child);
          if (doomed.has(child) || manner === 'soft' || near.constraint?.onDelete !== 'cascade')
            continue;
          if (isLeft) cascaded.add(child);
          else inCascade.push(child);
        }
      }
    }
    level = next;
  }
  if ([...byType.keys()].some(looksBeforeDelete)) {
    for (const row of inCascade) if (canWaitForCascade(row.type, byType)) cascaded.add(row);
  }
  return { rows: doomed, byType, cascaded, steps };
}

/** Rows that wait for their parent's cascade must not hold up the other deletes before it. */
function canWaitForCascade(type: ResourceType, doomed: Deletion['byType']): boolean {
  const holdsUp = ({ parent }: ForeignKeyAssociation) =>
    doomed.has(parent.type) && parent.constraint?.onDelete === 'restrict';
  return isIndifferentToCascade(type) && !foreignKeysOf(type).some(holdsUp);
}

async function mannerOf(
  { session, viewer }: WriteContext,
  type: ResourceType,
): Promise<DeletedRows['manner']> {
  const isSoft = type.traits.narrowsReads
    ? !modelQuery(type, await session.transaction(), viewer.ctx)
        .delete()
        .isDelete()
    : deletesSoftly(type);
  return isSoft ? 'soft' : 'hard';
}

/** Whether the links have to be read: to reach the children, or for a rule or a hook to see. */
function needsLinks(association: Association, end: End, action: DeleteAction): boolean {
  if (action === 'cascade' || action === 'nullify') return true;
  const endsLinks =
    association.kind === 'joinTable'
      ? action === 'unjoin' || action === 'database'
      : end === association.child;
  return endsLinks && isWatched(association, end);
}

/** Whether the database would do by itself what the role may be unable to. */
function isLeftToDatabase(
  { table }: Association,
  { constraint, linkColumns }: End,
  action: DeleteAction,
): boolean {
  if (action === 'cascade')
    return constraint?.onDelete === 'cascade' && isRestricted(table, 'delete');
  const mayClear =
    !isRestricted(table, 'update') && linkColumns.every((it) => maySet(it, 'update'));
  return action === 'nullify' && constraint?.onDelete === 'set null' && !mayClear;
}
