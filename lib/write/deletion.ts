import { modelQuery } from '../access/conditions.js';
import { groupBy } from '../collections.js';
import { isAmong } from '../dialects/conditions.js';
import { and, type Conditions, or, qualify, type Sql, sql, where } from '../dialects/sql.js';
import { type Problem, problem } from '../errors.js';
import { foreignKeysOf, isChildEnd, otherEnd } from '../schema/ends.js';
import { isRestricted, mayDelete, mayWrite } from '../schema/grants.js';
import { isSliced } from '../schema/slices.js';
import { sameNames } from '../schema/tables.js';
import { deletesSoftly, isTriggered } from '../schema/triggers.js';
import type { Association, End, ForeignJoin, MappedTable, ResourceType } from '../schema/types.js';
import { confirmNoneLeft } from './confirm.js';
import { deleteRows, deleteWhere } from './persist.js';
import { nameOf, type Plan } from './plan.js';
import { areRows, hasLinkRules, type StoredRow, type Writing } from './rows.js';
import { updateStatement } from './statements.js';
import { inJoinSlice, linksTo, storedLinks } from './stored-links.js';

/** What deleting a row at one end does to its links. `leave` is to the database, or for good. */
type Action = 'restrict' | 'cascade' | 'nullify' | 'unjoin' | 'leave';

/** A soft delete can be undone, so it keeps its links unless an option says otherwise. */
async function isSoft({ session, viewer }: Writing, type: ResourceType): Promise<boolean> {
  if (!type.traits.narrowsReads) return deletesSoftly(type);
  return !modelQuery(type, await session.transaction(), viewer.ctx)
    .delete()
    .isDelete();
}

function isWatched(association: Association, end: End): boolean {
  return hasLinkRules(association) || otherEnd(association, end).type.observed;
}

/** What a real delete does to the join rows that refer to it. */
function joinAction(
  table: MappedTable,
  { constraint, onDelete }: Pick<End, 'constraint'> & Partial<Pick<End, 'onDelete'>>,
): Action {
  if (constraint?.onDelete === 'cascade' && isRestricted(table, 'delete')) return 'leave';
  if (constraint?.isStrict && !onDelete) return 'restrict';
  if (mayDelete(table)) return 'unjoin';
  return constraint && constraint.onDelete !== 'restrict' ? 'leave' : 'restrict';
}

/** Whether the database would do by itself what the role may be unable to. */
function isLeftToDatabase({ table }: Association, { constraint }: End, action: Action): boolean {
  if (action === 'cascade')
    return constraint?.onDelete === 'cascade' && isRestricted(table, 'delete');
  return (
    action === 'nullify' && constraint?.onDelete === 'set null' && isRestricted(table, 'update')
  );
}

function actionAt({ viewer }: Writing, association: Association, end: End, soft: boolean): Action {
  if (isChildEnd(association, end)) return 'leave';
  if (association.kind === 'joinTable') {
    if (end.onDelete === 'restrict') return 'restrict';
    if (association.derived || (soft && !end.onDelete)) return 'leave';
    return soft ? 'unjoin' : joinAction(association.table, end);
  }
  if (end.onDelete) return end.onDelete;
  const child = association.ends[0].type;
  const isJoinRow = end.type.ends.some(
    ({ association: it }) => it.through === child && !it.derived,
  );
  if (soft || isJoinRow) return 'leave';

  // The database does what it declares, unless a rule, a hook or a further link needs our care.
  const { access } = child.options;
  const isRuled = viewer.schema.denyByDefault || (access?.update ?? access?.delete) !== undefined;
  const needsCare = isRuled || isWatched(association, end);
  const hasLinks = child.foreignJoins.length > 0 || child.ends.length > 1;
  switch (end.constraint?.onDelete) {
    case 'cascade':
      return needsCare || hasLinks ? 'cascade' : 'leave';
    case 'set null':
      return needsCare ? 'nullify' : 'leave';
    case 'set default':
      return 'leave';
    default:
      return 'restrict';
  }
}

/**
 * With no constraint behind it, a key may refer to several tables, and only the relations'
 * modifiers tell which rows refer to this one.
 */
function polymorphism(writing: Writing, association: Association, end: End): Conditions {
  const { foreignKeys } = association.table.catalog;
  const isConstrained = foreignKeys.some(({ columns }) => sameNames(end.linkColumns, columns));
  if (isConstrained || end.relationships.length === 0 || !end.relationships.every(isSliced))
    return [];
  const slices = end.relationships.map((relationship) =>
    association.kind === 'joinTable'
      ? and(inJoinSlice(writing, relationship))
      : and([writing.viewer.slice(relationship).related]),
  );
  return [or(slices)];
}

/** Dooms the rows and all that dies with them. Returns what stands in the way. */
export async function planDeletion(writing: Writing, plan: Plan, first: readonly StoredRow[]) {
  const restrictions = new Map<End, Association>();
  let wave = first;
  while (wave.length > 0) {
    const fresh = [...new Set(wave)].filter((row) => !plan.isDoomed(row));
    for (const row of fresh) plan.doom(row);
    const next: StoredRow[] = [];
    for (const [type, rows] of groupBy(fresh, (row) => row.type)) {
      const soft = await isSoft(writing, type);
      for (const { association, end: near } of type.ends) {
        const action = actionAt(writing, association, near, soft);
        if (action === 'restrict') restrictions.set(near, association);
        const isCascadedJoin =
          association.kind === 'joinTable' && action === 'leave' && !soft && !association.derived;
        const endsLinks = action === 'unjoin' || isCascadedJoin || isChildEnd(association, near);
        const reachesChildren = action === 'cascade' || action === 'nullify';
        if (!reachesChildren && !(endsLinks && isWatched(association, near))) continue;

        const conditions = polymorphism(writing, association, near);
        const removed = await storedLinks(writing, association, near, rows, { conditions });
        const far = otherEnd(association, near);
        const isLeft = !soft && isLeftToDatabase(association, near, action);
        plan.steps.push({
          association,
          near,
          far,
          removed,
          added: [],
          edited: [],
          isLeftToDatabase: isLeft,
        });
        for (const { far: child } of action === 'cascade' ? removed : []) {
          if (isLeft && !plan.isDoomed(child)) plan.cascaded.add(child);
          next.push(child);
        }
      }
    }
    wave = next;
  }

  const problems: Problem[] = [];
  for (const [end, association] of restrictions) {
    if (await hasDependents(writing, plan, association, end)) {
      problems.push(dependentsProblem(writing, plan, association, end));
    }
  }
  return problems;
}

async function hasDependents(writing: Writing, plan: Plan, association: Association, end: End) {
  const other = otherEnd(association, end);
  const dying = plan.doomed.get(other.type);
  const conditions = [
    linksTo(writing, association, end, plan.doomed.get(end.type)!),
    dying ? sql`(${linksTo(writing, association, other, dying)}) is not true` : undefined,
    ...polymorphism(writing, association, end),
  ];
  return writing.session.exists(sql`from ${association.table.quoted}${where(conditions)}`);
}

function dependentsProblem({ viewer }: Writing, plan: Plan, association: Association, end: End) {
  const shown = (at: End) =>
    at.relationships.find((it) => it.owner.fields.get(it.name) === it && viewer.canRead(it));
  const [own, inverse] = [shown(end), shown(otherEnd(association, end))];
  const [first, second] = plan.doomed.get(end.type)!;
  const holder = second ? `a resource of ${end.type.name}` : nameOf(first!);
  const dependents = own
    ? `it still has "${own.name}"`
    : inverse
      ? `it is still the "${inverse.name}" of some ${inverse.owner.name}`
      : 'other resources still refer to it';
  return {
    ...problem(
      'has-dependents',
      `Cannot delete ${holder}: ${dependents}. Unlink or delete them first.`,
    ),
    meta: own && { relationship: own.name },
  };
}

/** Deletes the doomed rows, children first, with their join rows. */
export async function applyDeletion(writing: Writing, plan: Plan): Promise<void> {
  const groups = [...plan.doomed].sort(([left], [right]) => right.lockRank - left.lockRank);
  const uncounted: { table: MappedTable; rows: StoredRow[]; condition: Sql }[] = [];
  for (const [type, rows] of groups) {
    const soft = await isSoft(writing, type);
    const endLinks = async (
      table: MappedTable,
      { constraint }: ForeignJoin | End,
      action: Action,
      condition: Sql,
    ) => {
      if (action === 'unjoin') {
        const { count, isSoft: keepsRows } = await deleteWhere(writing, table, condition);
        const mayBeSkipped = isTriggered(table, 'delete') || table.catalog.hasRowSecurity;
        if (count === undefined || keepsRows || !mayBeSkipped) return;
        await confirmNoneLeft(writing, table, rows, condition);
      } else if (!soft && constraint && constraint.onDelete !== 'restrict') {
        // A trigger can skip rows of the database's own cascade, and leave them dangling.
        const write = constraint.onDelete === 'cascade' ? 'delete' : 'update';
        if (isTriggered(table, write)) uncounted.push({ table, rows, condition });
      }
    };
    for (const { association, end } of type.ends) {
      if (isChildEnd(association, end)) continue;
      const action = actionAt(writing, association, end, soft);
      const conditions = action === 'unjoin' ? polymorphism(writing, association, end) : [];
      const condition = and([linksTo(writing, association, end, rows), ...conditions]);
      await endLinks(association.table, end, action, condition);
    }
    if (soft) continue;
    for (const join of type.foreignJoins) {
      const { table, columns, linkColumns } = join;
      const keys = rows.map((row) => row.valuesOf(columns));
      const condition = isAmong(
        writing.dialect,
        qualify(table.alias, linkColumns),
        linkColumns,
        keys,
      );
      await endLinks(table, join, joinAction(table, join), condition);
    }
    if (mayWrite(type, 'update')) await untangle(writing, plan, type, rows);
  }
  for (const [type, rows] of groups) {
    const own = rows.filter((row) => !plan.cascaded.has(row));
    if (own.length > 0) await deleteRows(writing, type, own);
  }
  for (const { table, rows, condition } of uncounted) {
    await confirmNoneLeft(writing, table, rows, condition);
  }
}

/** Clears keys between doomed rows that no order of their types would let the database delete. */
async function untangle(
  writing: Writing,
  plan: Plan,
  type: ResourceType,
  rows: readonly StoredRow[],
) {
  for (const { clearable, ends } of foreignKeysOf(type)) {
    const parent = ends[1].type;
    const others = (plan.doomed.get(parent)?.length ?? 0) - (parent === type ? 1 : 0);
    if (others < 1 || parent.lockRank < type.lockRank || clearable.length === 0) continue;
    const cells = new Map(clearable.map((column) => [column, null]));
    await writing.session.run(
      updateStatement(writing.dialect, type, cells, areRows(writing, type, rows)),
    );
  }
}
