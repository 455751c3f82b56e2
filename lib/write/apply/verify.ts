import { groupBy, unique } from '../../collections.js';
import { failure, problem, throwAll } from '../../errors.js';
import { isSliced } from '../../schema/slices.js';
import { sql, where } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { referToEnd } from '../load/link-conditions.js';
import { areRows } from '../load/rows.js';
import { shownMembers } from '../load/stored-linkage.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import { childOf, isDoomed, judgedSteps, type Plan, type Step } from '../plan/plan.js';
import { flip } from '../plan/steps.js';
import { mayCloseLoop, verifyAcyclic } from './loops.js';

// What can be known only once the rows are written. A failure rolls them back.

export async function verifyLinks(context: WriteContext, plan: Plan): Promise<void> {
  for (const step of judgedSteps(plan)) {
    if (isSliced(step.relationship) && !step.isImplied) await verifySlice(context, step);
    if (step.kind === 'ownKey' && step.far.unclear) await verifyType(context, step);
    if (!mayCloseLoop(plan, step)) continue;
    for (const start of unique(step.added.map(({ near }) => near)))
      await verifyAcyclic(context, start, step);
  }
}

/** `edited` are the rows to which hooks gave values. */
export async function verifyScopes(
  context: WriteContext,
  plan: Plan,
  edited: readonly StoredRow[],
): Promise<void> {
  if (!context.viewer.schema.hasScopes) return;
  const relinked = plan.steps.flatMap((step) =>
    [...step.added, ...step.removed].flatMap((link) =>
      step.kind === 'join' ? [link.near, link.far] : childOf(step, link),
    ),
  );
  // Where a join row's own rules are the only way to end a link, they may let its caller leave.
  const rejoined = plan.implied
    .flatMap(({ association, added, removed }) =>
      association.derived ? added : [...added, ...removed],
    )
    .flatMap(({ near, far }) => [near, far]);
  const rows = [plan.subject, ...relinked, ...rejoined, ...edited];
  const written = rows.filter((row) => row.visible && !isDoomed(plan, row));
  for (const [type, group] of groupBy(written, (row) => row.type)) {
    const scope = context.viewer.scope(type, 'rule');
    if (!scope) continue;
    const areHidden = where([areRows(context, type, group), sql`(${scope}) is not true`]);
    if (await context.session.exists(sql`from ${type.quoted}${areHidden}`)) {
      const detail = `The write would put a resource of type ${type.name} where you cannot see it.`;
      throw failure('out-of-scope', detail);
    }
  }
}

/** Otherwise the write would answer 204 and the relationship would not show it. */
async function verifySlice(context: WriteContext, step: Step): Promise<void> {
  const { relationship, isParentRoute, repeated = [] } = step;
  const links = [...step.added, ...repeated].map((link) => (isParentRoute ? flip(link) : link));
  const owner = links[0]?.near;
  if (!owner) return;
  const members = await shownMembers(
    context,
    relationship,
    owner,
    links.map(({ far }) => far),
  );
  const outsiders = links.filter(({ far }) => !members.has(far.id));
  throwAll(
    outsiders.map(({ far, pointer }) => {
      const detail = `The resource ${nameOf(far)} does not meet the conditions of "${relationship.name}".`;
      return problem('outside-relationship', detail, { pointer });
    }),
  );
}

/** Nothing says what to put in the type column, so the client must have seen to that. */
async function verifyType(context: WriteContext, step: Step): Promise<void> {
  const { association, relationship, added, far } = step;
  for (const { near: child, pointer } of added) {
    const isTaken = where([
      areRows(context, child.type, [child]),
      ...referToEnd(context, association, far),
    ]);
    if (await context.session.exists(sql`from ${child.type.quoted}${isTaken}`)) continue;
    const detail = `The resource's type column does not say that "${relationship.name}" is what it belongs to.`;
    throw failure('outside-relationship', detail, { pointer });
  }
}
