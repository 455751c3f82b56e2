import { groupBy } from '../collections.js';
import { isAmong } from '../dialects/conditions.js';
import { equal, join, qualify, sql, trusted, where } from '../dialects/sql.js';
import { failure, problem, throwAll } from '../errors.js';
import { isSliced } from '../schema/slices.js';
import { allColumns } from '../schema/tables.js';
import { shownMembers } from './plan-links.js';
import { childOf, nameOf, type Plan, type Step } from './plan.js';
import { areRows, type Writing } from './rows.js';

// What can be known only once the rows are written. A failure rolls them back.

export async function checkLinks(writing: Writing, plan: Plan): Promise<void> {
  for (const step of plan.steps) {
    if (step.relationship && isSliced(step.relationship)) await checkSlice(writing, step);
    if (step.added.length > 0 && mayCloseLoop(plan, step)) await checkAcyclic(writing, step);
  }
}

export async function checkScopes(writing: Writing, plan: Plan): Promise<void> {
  const rows = [plan.subject];
  for (const step of plan.steps) {
    if (!step.relationship) continue;
    for (const link of [...step.added, ...step.removed]) {
      if (step.association.kind === 'foreignKey') rows.push(childOf(step, link));
      else rows.push(link.near, link.far);
    }
  }
  for (const { row, values } of plan.edits.values())
    if (Object.keys(values).length > 0) rows.push(row);

  const written = rows.filter((row) => row.visible && !plan.isDoomed(row));
  for (const [type, group] of groupBy(written, (row) => row.type)) {
    const scope = writing.viewer.scope(type, 'rule');
    if (!scope) continue;
    const areHidden = where([areRows(writing, type, group), sql`(${scope}) is not true`]);
    if (await writing.session.exists(sql`from ${type.quoted}${areHidden}`)) {
      const detail = `The write would put a resource of type ${type.name} where you cannot see it.`;
      throw failure('out-of-scope', detail);
    }
  }
}

/** Otherwise the write would answer 204 and the relationship would not show it. */
async function checkSlice(writing: Writing, step: Step): Promise<void> {
  const { relationship, isParentRoute, repeated = [] } = step;
  const links = [...step.added, ...repeated].map((link) =>
    isParentRoute ? { ...link, near: link.far, far: link.near } : link,
  );
  if (links.length === 0) return;
  const members = await shownMembers(
    writing,
    relationship!,
    links[0]!.near,
    links.map(({ far }) => far),
  );
  const outsiders = links.filter(({ far }) => !members.has(far.id!));
  throwAll(
    outsiders.map(({ far, pointer }) => {
      const detail = `The resource ${nameOf(far)} does not meet the conditions of "${relationship!.name}".`;
      return problem('outside-relationship', detail, { pointer });
    }),
  );
}

/** A loop through a new row needs a link into it and one out of it. */
function mayCloseLoop({ subject, steps }: Plan, { association, added }: Step): boolean {
  if (!association.acyclic) return false;
  const isAlone = steps.filter((step) => step.association === association).length === 1;
  return (
    !subject.isNew ||
    !isAlone ||
    added.some((link) => link.far === subject && link.near === subject)
  );
}

/** Every new link touches one row, so a new loop leads from that row back to it. */
async function checkAcyclic(writing: Writing, step: Step): Promise<void> {
  const { association, added, pointer } = step;
  const {
    table,
    ends: [from, to],
  } = association;
  const [link, next, walk] = [trusted('link'), trusted('successor'), trusted('walk')];
  const names = from.columns.map((_, at) => ({ quoted: trusted(`c${at}`) }));
  const start = [added[0]!.near.valuesOf(from.columns)];
  const declaring = [...from.relationships, ...to.relationships].find((it) => it.options.acyclic)!;
  const slice = writing.viewer.slice(declaring).join;

  const links = slice
    ? sql`(select ${allColumns(table)} from ${table.quoted} where ${slice})`
    : table.quoted;
  const isNext = equal(qualify(next, to.columns), qualify(link, to.linkColumns));
  const steps = sql`select ${join(qualify(next, from.columns))} from ${links} as ${link} join ${to.type.quoted} as ${next} on ${isNext}`;
  const origin = qualify(link, from.linkColumns);
  const first = sql`${steps} where ${isAmong(writing.dialect, origin, from.linkColumns, start)}`;
  const further = sql`${steps} join ${walk} on ${equal(origin, qualify(walk, names))}`;
  const isStart = isAmong(writing.dialect, qualify(walk, names), from.columns, start);
  const loop = sql`with recursive ${walk} (${join(names.map((it) => it.quoted))}) as (${first} union ${further}) select 1 as one from ${walk} where ${isStart}`;
  if (await writing.session.exists(sql`from (${loop}) as loops`)) {
    const detail = `"${step.relationship!.name}" would lead from ${nameOf(added[0]!.near)} back to itself. Remove a link of that loop first.`;
    throw failure('cycle', detail, { pointer });
  }
}
