import { groupBy } from '../../collections.js';
import { isChildEnd, otherEnd, relationshipsOn, servedJoinOf } from '../../schema/ends.js';
import { isSliced } from '../../schema/slices.js';
import type { Association, End, MappedTable, Relationship } from '../../schema/types.js';
import { type Conditions, sql, trusted, where } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { inSlice, linksTo, referToEnd } from '../load/link-conditions.js';
import type { RowLink, Sides } from '../load/row-link.js';
import { areRows, Rows } from '../load/rows.js';
import { storedLinks } from '../load/stored-links.js';
import type { StoredRow } from '../load/stored-row.js';
import type { DeletedRows, Plan } from '../plan/plan.js';
import { undeclaredCascadesFrom } from './undeclared-cascades.js';

// A plan holds only what Linkage must do or ask about. This also finds what is left to the database.

const MOST_LINKS = 100_000;

export interface Consequences {
  readonly deleted: ReadonlySet<StoredRow>;
  /** Seen from the deleted row, each with a relationship in which the caller can see them. */
  readonly ended: readonly (Sides & { relationship: Relationship; links: RowLink[] })[];
  readonly isPartial: boolean;
}

/** What deleting a row at this end does to the rows at the other. */
export function effectOf(association: Association, end: End, manner: DeletedRows['manner']) {
  const action = end.deleteActions[manner];
  const isHard = manner === 'hard';
  if (association.kind === 'joinTable')
    return action === 'unjoin' || action === 'database' ? 'unlinks' : undefined;
  if (isChildEnd(association, end)) return isHard ? 'unlinks' : undefined;
  if (action === 'database') return end.constraint?.onDelete === 'cascade' ? 'deletes' : 'unlinks';
  // What a real delete leaves alone are the rows of a join table, which go as links.
  if (action === 'cascade' || (action === 'leave' && isHard)) return 'deletes';
  return action === 'nullify' ? 'unlinks' : undefined;
}

/** The relationships in which the caller can see an association's links, those at `end` first. */
export function shownOn(
  { viewer }: WriteContext,
  association: Association,
  end: End,
): Relationship[] {
  const isShown = (it: Relationship) => it.owner.fields.get(it.name) === it && viewer.canRead(it);
  const rank = (it: Relationship) => 2 * Number(isSliced(it)) + Number(it.near !== end);
  return relationshipsOn(association)
    .filter((it) => isShown(it.whole ?? it))
    .sort((left, right) => rank(left) - rank(right));
}

export async function consequencesOf(
  around: WriteContext,
  { subject, deletion }: Plan,
): Promise<Consequences> {
  // With rows of its own, so that it counts against no limit that the real write has.
  const context = { ...around, rows: new Rows(around) };
  const deleted = new Set<StoredRow>();
  const ended: Consequences['ended'][number][] = [];
  let [room, isPartial] = [MOST_LINKS, false];

  /** Whether a table has such rows, and there is room for them. */
  async function admits({ quoted }: MappedTable, conditions: Conditions): Promise<boolean> {
    const some = sql`select 1 from ${quoted}${where(conditions)} limit ${trusted(String(room + 1))}`;
    const count = await context.session.count(sql`from (${some}) as found`);
    isPartial ||= count > room;
    if (count === 0 || count > room) return false;
    room -= count;
    return true;
  }

  async function linksOf(
    { association, near }: Sides,
    rows: readonly StoredRow[],
    more: Conditions = [],
  ) {
    const conditions = [...referToEnd(context, association, near), ...more];
    return (await admits(association.table, [
      linksTo(context, association, near, rows),
      ...conditions,
    ]))
      ? storedLinks(context, association, near, rows, { conditions })
      : [];
  }

  let level: StoredRow[] = [];
  for (const [type, { rows }] of deletion.byType)
    level = level.concat(
      await context.rows.loadBy(
        type,
        type.key,
        rows.map(({ key }) => key),
      ),
    );
  while (level.length > 0) {
    const fresh = level.filter((row) => !deleted.has(row) && deleted.add(row));
    level = [];
    for (const [type, rows] of groupBy(fresh, (row) => row.type)) {
      const manner = deletion.byType.get(type)?.manner ?? 'hard';
      const cascades = manner === 'hard' ? undeclaredCascadesFrom(context.viewer.schema, type) : [];
      for (const { child, referTo } of cascades) {
        const condition = referTo(areRows(context, type, rows));
        if (await admits(child, [condition]))
          level = level.concat(await context.rows.load(child, condition));
      }
      for (const { association, end: near } of type.ends) {
        const sides = { association, near, far: otherEnd(association, near) };
        const effect = effectOf(association, near, manner);
        if (effect === 'deletes')
          level = level.concat((await linksOf(sides, rows)).map(({ far }) => far));
        // The keys in a row that goes with another are not worth a word.
        const named = isChildEnd(association, near)
          ? rows.filter(({ id }) => type === subject.type && id === subject.id)
          : rows;
        if (effect !== 'unlinks' || named.length === 0) continue;
        for (const relationship of shownOn(context, association, near)) {
          const through = servedJoinOf(relationship);
          const isSeen = [
            ...inSlice(context, relationship),
            through && context.viewer.scope(through, 'own'),
          ];
          ended.push({ ...sides, relationship, links: await linksOf(sides, named, isSeen) });
          if (!isSliced(relationship) && !relationship.owner.base && !relationship.target.base)
            break;
        }
      }
    }
  }
  return { deleted, ended, isPartial };
}
