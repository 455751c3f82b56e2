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
import { type DeletedRows, type Deletion, type DeletionStep, doomedOf } from './plan.js';

export const NO_DELETION: Deletion = {
  rows: new Set(),
  byType: new Map(),
  cascaded: new Map(),
  steps: [],
  clearings: [],
};

/** Follows the deletion of these rows to all that dies with them, a level at a time. */
export async function planDeletion(
  context: WriteContext,
  first: readonly StoredRow[],
  /** A type whose hook has turned out to delete softly. */
  soft?: ResourceType,
): Promise<Deletion> {
  const doomed = new Set<StoredRow>();
  const byType = new Map<ResourceType, DeletedRows>();
  const steps: DeletionStep[] = [];
  const clearings: Deletion['clearings'][number][] = [];
  const cascades = new Map<StoredRow, Cascade>();
  let level = first;
  while (level.length > 0) {
    const fresh = unique(level).filter((row) => !doomed.has(row));
    for (const row of fresh) doomed.add(row);
    const next: StoredRow[] = [];
    for (const [type, rows] of groupBy(fresh, (row) => row.type)) {
      const earlier = byType.get(type) ?? {
        rows: [],
        manner: type === soft ? 'soft' : await mannerOf(context, type),
      };
      const { manner } = earlier;
      byType.set(type, { manner, rows: [...earlier.rows, ...rows] });
      for (const { association, end: near } of type.ends) {
        const action = near.deleteActions[manner];
        if (!needsLinks(association, near, action)) continue;
        const conditions = referToEnd(context, association, near);
        const removed = await storedLinks(context, association, near, rows, { conditions });
        const step = {
          kind: 'deletion',
          association,
          near,
          far: otherEnd(association, near),
          removed,
        } as const;
        steps.push(step);
        if (association.kind === 'joinTable') continue;
        const isLeft = manner === 'hard' && isLeftToDatabase(association, near, action);
        if (action === 'nullify' && !isLeft) clearings.push({ ...step, association });
        const cascadesToo = manner === 'hard' && near.constraint?.onDelete === 'cascade';
        for (const { near: parent, far: child } of action === 'cascade' ? removed : []) {
          next.push(child);
          if (cascadesToo && !doomed.has(child) && !cascades.get(child)?.isLeft)
            cascades.set(child, { parent, association, isLeft });
        }
      }
    }
    level = next;
  }
  return {
    rows: doomed,
    byType,
    cascaded: leftToCascade(context, cascades, byType),
    steps,
    clearings,
  };
}

/** How the database would reach a row by itself, and whether it has to. */
interface Cascade {
  readonly parent: StoredRow;
  readonly association: Association;
  readonly isLeft: boolean;
}

/** `cascades` has parents before their children. */
function leftToCascade(
  { dialect }: WriteContext,
  cascades: ReadonlyMap<StoredRow, Cascade>,
  doomed: Deletion['byType'],
): Deletion['cascaded'] {
  const cascaded = new Map<StoredRow, Association>();
  const depths = new Map<StoredRow, number>();
  // The rows that we do not follow take one more level, and the first delete counts as one.
  const deepest = (dialect.cascadeLevels ?? Infinity) - 2;
  for (const [row, { parent, association, isLeft }] of cascades) {
    const depth = (depths.get(parent) ?? 0) + 1;
    const isLookedFor = depth > 1 || looksBeforeDelete(parent.type);
    const waits = isLookedFor && depth <= deepest && canWaitForCascade(row.type, doomed);
    if (!isLeft && !waits) continue;
    cascaded.set(row, association);
    depths.set(row, depth);
  }
  return cascaded;
}

/** Rows that wait for their parent's cascade must not hold up the other deletes before it. */
function canWaitForCascade(type: ResourceType, doomed: Deletion['byType']): boolean {
  const holdsUp = ({ parent }: ForeignKeyAssociation) =>
    doomedOf(doomed, parent.type).length > 0 && parent.constraint?.onDelete === 'restrict';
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
