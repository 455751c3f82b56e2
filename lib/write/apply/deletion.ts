import { groupBy } from '../../collections.js';
import type { ForeignKey } from '../../dialects/catalog.js';
import { foreignKeysOf, isChildEnd, otherEnd } from '../../schema/ends.js';
import { mayDelete, maySet } from '../../schema/grants.js';
import { hidesSkippedDeletes, isTriggered } from '../../schema/triggers.js';
import type {
  Association,
  DeleteAction,
  End,
  ForeignKeyAssociation,
  MappedTable,
  ResourceType,
} from '../../schema/types.js';
import { and, sql, type Sql } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { linksTo, referToEnd } from '../load/link-conditions.js';
import { areRows } from '../load/rows.js';
import type { StoredRow } from '../load/stored-row.js';
import { type DeletedRows, orphanTest, type Plan } from '../plan/plan.js';
import { confirmDelete, confirmNoneLeft, linksLeft } from './confirm.js';
import { clearKeys } from './foreign-keys.js';
import { deleteRows, deleteWhere } from './persist.js';
import { updateStatement } from './statements.js';

/** The links of deleted rows that are stored in one table. */
interface Ending {
  readonly table: MappedTable;
  readonly action: DeleteAction;
  readonly constraint: ForeignKey | undefined;
  readonly rows: readonly StoredRow[];
  condition(): Sql;
}

/** Deletes the doomed rows, children first, once their links have been ended. */
export async function applyDeletion(context: WriteContext, plan: Plan): Promise<void> {
  const { byType, cascaded, clearings } = plan.deletion;
  for (const step of clearings) {
    const isOrphan = orphanTest(plan, step.association);
    await clearKeys(
      context,
      step,
      step.removed.filter(({ far }) => isOrphan(far)),
    );
  }

  const groups = [...byType].sort(([left], [right]) => right.lockRank - left.lockRank);
  const toConfirm: Ending[] = [];
  for (const [type, deleted] of groups) {
    for (const ending of endingsOf(context, plan, type, deleted)) {
      if (ending.action === 'unjoin') await unjoin(context, ending);
      else if (deleted.manner === 'hard' && mayBeLeftDangling(ending)) toConfirm.push(ending);
    }
    if (deleted.manner === 'hard') await untangle(context, plan, type, deleted.rows);
  }
  for (const ending of toConfirm)
    if (mayHideSurvivors(ending)) await rehearseCascade(context, ending);
  for (const [type, { rows }] of groups) {
    const own = rows.filter((row) => !cascaded.has(row));
    if (own.length > 0) await deleteRows(context, type, own);
  }
  for (const [type, rows] of groupBy(cascaded.keys(), (row) => row.type))
    await confirmDelete(context, type, rows, rows.length);
  for (const ending of toConfirm)
    await confirmNoneLeft(context, ending.table, ending.rows, ending.condition());
}

function endingsOf(
  context: WriteContext,
  plan: Plan,
  type: ResourceType,
  { rows, manner }: DeletedRows,
): Ending[] {
  const served = type.ends
    .filter(({ association, end }) => !isChildEnd(association, end))
    .map(({ association, end }) => ({
      table: association.table,
      action:
        manner === 'hard' && holdsUpOtherEnd(plan, association, end)
          ? 'unjoin'
          : end.deleteActions[manner],
      constraint: end.constraint,
      rows,
      condition: () =>
        and([linksTo(context, association, end, rows), ...referToEnd(context, association, end)]),
    }));
  const foreign = (manner === 'hard' ? type.foreignJoins : []).map((join) => ({
    table: join.table,
    action: join.deleteAction,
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
  const goesToo = (deletion.byType.get(type)?.rows.length ?? 0) > (type === end.type ? 1 : 0);
  return goesToo && deleteActions.hard === 'restrict' && mayDelete(association.table);
}

async function unjoin(context: WriteContext, ending: Ending): Promise<void> {
  const { table, rows } = ending;
  const condition = ending.condition();
  const { count, isSoft } = await deleteWhere(context, table, condition);
  const mayBeSkipped = isTriggered(table, 'delete') || table.catalog.hasRowSecurity;
  if (count !== undefined && !isSoft && mayBeSkipped)
    await confirmNoneLeft(context, table, rows, condition);
}

/** A trigger can skip rows of the database's own cascade. */
function mayBeLeftDangling({ table, constraint }: Ending): boolean {
  if (!constraint || constraint.onDelete === 'restrict') return false;
  return isTriggered(table, constraint.onDelete === 'cascade' ? 'delete' : 'update');
}

function mayHideSurvivors({ table, constraint }: Ending): boolean {
  return constraint?.onDelete === 'cascade' && hidesSkippedDeletes(table) && mayDelete(table);
}

/**
 * A cascade has no count, and a policy may hide the rows that a trigger kept from it. A delete of
 * our own, undone at once, shows them: they vanish without being counted.
 */
async function rehearseCascade({ session }: WriteContext, ending: Ending): Promise<void> {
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

/** Clears keys between doomed rows that no order of their types would let the database delete. */
async function untangle(
  context: WriteContext,
  { deletion }: Plan,
  type: ResourceType,
  rows: readonly StoredRow[],
) {
  for (const association of foreignKeysOf(type)) {
    const { clearable, parent } = association;
    const others =
      (deletion.byType.get(parent.type)?.rows.length ?? 0) - (parent.type === type ? 1 : 0);
    if (others < 1 || parent.type.lockRank < type.lockRank || clearable.length === 0) continue;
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
  const isOneStatement = child.type === type && !type.traits.hooksEachDelete;
  return !isOneStatement || Boolean(constraint.isStrict ?? dialect.checksKeysRowByRow);
}
