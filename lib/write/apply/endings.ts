import type { ForeignKey } from '../../dialects/catalog.js';
import { isChildEnd, otherEnd } from '../../schema/ends.js';
import { mayDelete } from '../../schema/grants.js';
import { hidesSkippedDeletes, isTriggered } from '../../schema/triggers.js';
import type {
  Association,
  DeleteAction,
  End,
  MappedTable,
  ResourceType,
} from '../../schema/types.js';
import { and, sql, type Sql } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { linksTo, referToEnd } from '../load/link-conditions.js';
import type { StoredRow } from '../load/stored-row.js';
import { awaitsHooks, type DeletedRows, doomedOf, type Plan } from '../plan/plan.js';
import { confirmNoneLeft, linksLeft } from './confirm.js';
import { deleteWhere } from './delete-rows.js';

/** The links of deleted rows that are stored in one table. */
export interface Ending {
  readonly table: MappedTable;
  readonly action: DeleteAction;
  readonly constraint: ForeignKey | undefined;
  readonly rows: readonly StoredRow[];
  /** Whether they are join rows that go only once the model's hooks have let the delete through. */
  readonly awaitsHooks: boolean;
  condition(): Sql;
}

export function endingsOf(
  context: WriteContext,
  plan: Plan,
  type: ResourceType,
  { rows, manner }: DeletedRows,
): Ending[] {
  const isWaiting = awaitsHooks(plan.deletion, type);
  const served = type.ends
    .filter(({ association, end }) => !isChildEnd(association, end))
    .map(({ association, end }) => ({
      table: association.table,
      action:
        manner === 'hard' && holdsUpOtherEnd(plan, association, end)
          ? 'unjoin'
          : end.deleteActions[manner],
      awaitsHooks:
        isWaiting && end.deleteActions.hard === 'unjoin' && end.deleteActions.soft === 'leave',
      constraint: end.constraint,
      rows,
      condition: () =>
        and([linksTo(context, association, end, rows), ...referToEnd(context, association, end)]),
    }));
  const foreign = (manner === 'hard' ? type.foreignJoins : []).map((join) => ({
    table: join.table,
    action: join.deleteAction,
    awaitsHooks: isWaiting && join.deleteAction === 'unjoin',
    constraint: join.constraint,
    rows,
    condition: () => linksTo(context, join, join, rows),
  }));
  return [...served, ...foreign];
}

/** Join rows cannot wait for this end's cascade if they keep rows at the other end from going first. */
function holdsUpOtherEnd({ deletion }: Plan, association: Association, end: End): boolean {
  if (association.kind !== 'joinTable' || end.deleteActions.hard !== 'database') return false;
  const { type, deleteActions } = otherEnd(association, end);
  const goesToo = doomedOf(deletion.byType, type).length > (type === end.type ? 1 : 0);
  return goesToo && deleteActions.hard === 'restrict' && mayDelete(association.table);
}

export async function unjoin(context: WriteContext, ending: Ending): Promise<void> {
  const { table, rows } = ending;
  const condition = ending.condition();
  const { count, isSoft } = await deleteWhere(context, table, condition);
  const mayBeSkipped = isTriggered(table, 'delete') || table.catalog.hasRowSecurity;
  if (count !== undefined && !isSoft && mayBeSkipped)
    await confirmNoneLeft(context, table, rows, condition);
}

/** A trigger can skip rows of the database's own cascade. */
export function mayBeLeftDangling({ table, constraint }: Ending): boolean {
  if (!constraint || constraint.onDelete === 'restrict') return false;
  return isTriggered(table, constraint.onDelete === 'cascade' ? 'delete' : 'update');
}

export function mayHideSurvivors({ table, constraint }: Ending): boolean {
  return constraint?.onDelete === 'cascade' && hidesSkippedDeletes(table) && mayDelete(table);
}

/**
 * A cascade has no count, and a policy may hide the rows that a trigger kept from it. A delete of
 * our own, undone at once, shows them: they vanish without being counted.
 */
export async function rehearseCascade({ session }: WriteContext, ending: Ending): Promise<void> {
  const from = sql`from ${ending.table.quoted} where ${ending.condition()}`;
  const before = await session.count(from);
  if (before === 0) return;
  const undo = await session.savepoint();
  // If only a direct delete is refused, the cascade may still work, and else it gives the same error.
  const deleted = await session.run(sql`delete ${from}`).catch(() => undefined);
  const left = deleted && deleted.count < before ? await session.count(from) : undefined;
  await undo();
  if (deleted && left !== undefined && deleted.count + left < before)
    throw linksLeft(ending.table, ending.rows);
}
