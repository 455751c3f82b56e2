import { failure } from '../../errors.js';
import { endsOf, relationshipsOn } from '../../schema/ends.js';
import { allColumns } from '../../schema/tables.js';
import type { Association, End } from '../../schema/types.js';
import { asKeyOf, isAmong } from '../../sql/conditions.js';
import {
  equal,
  join,
  NOTHING,
  qualify,
  type Sql,
  sql,
  trusted,
  where,
} from '../../sql/fragments.js';
import { Projection } from '../../sql/projection.js';
import type { WriteContext } from '../context.js';
import { inAssociation } from '../load/link-conditions.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import type { Plan, Step } from '../plan/plan.js';

/** More rows than lie above one in an ordinary hierarchy. */
const SHORT_WALK = 32;

const [LINK, NEXT, WALK] = [trusted('link'), trusted('successor'), trusted('walk')];

/** A loop through a new row needs a link into it and one out of it. */
export function mayCloseLoop(
  { subject, steps, awaited }: Plan,
  { association, added, isImplied }: Step,
): boolean {
  if (!association.acyclic) return false;
  if (isImplied || awaited.size > 0) return true;
  const isAlone = steps.filter((step) => step.association === association).length === 1;
  return (
    !subject.isNew ||
    !isAlone ||
    added.some((link) => link.far === subject && link.near === subject)
  );
}

/** A loop that a new link of `subject` closes leads from that row back to it. */
export async function verifyAcyclic(
  context: WriteContext,
  subject: StoredRow,
  step: Step,
): Promise<void> {
  if (!(await isOnLoop(context, subject, step.association))) return;
  const detail = `"${step.relationship.name}" would lead from ${nameOf(subject)} back to itself. Remove a link of that loop first.`;
  throw failure('cycle', detail, { pointer: step.pointer });
}

/**
 * A loop shows in either direction, so a dead end in one settles it. A chain that grows link by
 * link always has one close by, and is not walked from end to end for each.
 */
async function isOnLoop(context: WriteContext, start: StoredRow, association: Association) {
  const [from, to] = endsOf(association);
  const onward = { association, start, from, to };
  for (const route of [onward, { association, start, from: to, to: from }]) {
    const { isBack, rows } = await walk(context, route, SHORT_WALK);
    if (isBack || rows < SHORT_WALK) return isBack;
  }
  return (await walk(context, onward)).isBack;
}

interface Route {
  readonly association: Association;
  readonly start: StoredRow;
  readonly from: End;
  readonly to: End;
}

/** Follows links until they end, or until it has reached `limit` rows. */
async function walk(context: WriteContext, route: Route, limit?: number) {
  const { dialect, session } = context;
  const { from, to } = route;
  const names = from.columns.map((_, at) => ({ quoted: trusted(`c${at}`) }));
  const start = [route.start.valuesOf(from.columns)];
  const most = trusted(String(limit));
  // MariaDB finishes a recursion before it heeds `limit`, so that also counts its depth.
  const ifLimited = (part: Sql) => (limit === undefined ? NOTHING : part);

  const isNext = equal(
    qualify(NEXT, to.columns),
    asKeyOf(dialect, qualify(LINK, to.linkColumns), to.linkColumns, to.columns),
  );
  const steps = (depth: Sql) =>
    sql`select ${join(qualify(NEXT, from.columns))}${ifLimited(sql`, ${depth}`)} from ${linksOf(context, route.association)} as ${LINK} join ${to.type.quoted} as ${NEXT} on ${isNext}`;
  const [origin, reached] = [qualify(LINK, from.linkColumns), qualify(WALK, names)];
  const first = sql`${steps(sql`1`)} where ${isAmong(dialect, origin, from.linkColumns, start)}`;
  const [onward, isFromLast] = [
    steps(sql`${WALK}.depth + 1`),
    equal(origin, asKeyOf(dialect, reached, from.columns, from.linkColumns)),
  ];
  // A few rows are best looked up one by one. For many, a scan at each level may be cheaper.
  const lookUp = limit && dialect.lateral?.(sql`${onward} where ${isFromLast}`);
  const joined = lookUp
    ? sql`select found.* from ${WALK} cross join ${lookUp} as found`
    : sql`${onward} join ${WALK} on ${isFromLast}`;
  const further = sql`${joined}${ifLimited(sql` where ${WALK}.depth < ${most}`)}`;
  const columns = sql`${join(names.map((it) => it.quoted))}${ifLimited(sql`, depth`)}`;
  const isStart = isAmong(dialect, reached, from.columns, start);
  const visits = sql`with recursive ${WALK} (${columns}) as (${first} union ${further}) select case when ${isStart} then 1 end as back from ${WALK}${ifLimited(sql` limit ${most}`)}`;

  const projection = new Projection(dialect);
  projection.addCount(sql`count(*)`);
  projection.addCount(sql`count(back)`);
  const [[rows, returns] = []] = await session.select(projection, sql`from (${visits}) as visits`);
  return { rows: Number(rows), isBack: Number(returns) > 0 };
}

/** The rows of the link table that the option speaks of. */
function linksOf(context: WriteContext, association: Association): Sql {
  const { table } = association;
  const declaring = relationshipsOn(association).find((it) => it.options.acyclic);
  const conditions = [
    ...inAssociation(context, association),
    declaring && context.viewer.slice(declaring).join,
  ];
  return conditions.some(Boolean)
    ? sql`(select ${allColumns(table)} from ${table.quoted}${where(conditions)})`
    : table.quoted;
}
