import { failure } from '../../errors.js';
import { endsOf } from '../../schema/ends.js';
import { allColumns } from '../../schema/tables.js';
import { isAmong } from '../../sql/conditions.js';
import { equal, join, qualify, sql, trusted } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { nameOf, StoredRow } from '../load/stored-row.js';
import type { Plan, Step } from '../plan/plan.js';

/** A loop through a new row needs a link into it and one out of it. */
export function mayCloseLoop(
  { subject, steps }: Plan,
  { association, added, isImplied }: Step,
): boolean {
  if (!association.acyclic) return false;
  if (isImplied) return true;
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
  const { association, pointer } = step;
  const { table } = association;
  const [from, to] = endsOf(association);
  const [link, next, walk] = [trusted('link'), trusted('successor'), trusted('walk')];
  const names = from.columns.map((_, at) => ({ quoted: trusted(`c${at}`) }));
  const start = [subject.valuesOf(from.columns)];
  const declaring = [...from.relationships, ...to.relationships].find((it) => it.options.acyclic);
  const slice = declaring && context.viewer.slice(declaring).join;

  const links = slice
    ? sql`(select ${allColumns(table)} from ${table.quoted} where ${slice})`
    : table.quoted;
  const isNext = equal(qualify(next, to.columns), qualify(link, to.linkColumns));
  const steps = sql`select ${join(qualify(next, from.columns))} from ${links} as ${link} join ${to.type.quoted} as ${next} on ${isNext}`;
  const origin = qualify(link, from.linkColumns);
  const first = sql`${steps} where ${isAmong(context.dialect, origin, from.linkColumns, start)}`;
  const further = sql`${steps} join ${walk} on ${equal(origin, qualify(walk, names))}`;
  const isStart = isAmong(context.dialect, qualify(walk, names), from.columns, start);
  const loop = sql`with recursive ${walk} (${join(names.map((it) => it.quoted))}) as (${first} union ${further}) select 1 as one from ${walk} where ${isStart}`;
  if (await context.session.exists(sql`from (${loop}) as loops`)) {
    const detail = `"${step.relationship.name}" would lead from ${nameOf(subject)} back to itself. Remove a link of that loop first.`;
    throw failure('cycle', detail, { pointer });
  }
}
