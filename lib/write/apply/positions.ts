import { groupBy, unique } from '../../collections.js';
import { throwAll } from '../../errors.js';
import { isTriggered } from '../../schema/triggers.js';
import type { Association, Column, End } from '../../schema/types.js';
import { join, qualify, sql } from '../../sql/fragments.js';
import { pick, Projection } from '../../sql/projection.js';
import { formatId } from '../../values/ids.js';
import type { WriteContext } from '../context.js';
import { inJoinSlice, linksTo } from '../load/link-conditions.js';
import { rowAt, type RowLink } from '../load/row-link.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import { repeatedLink } from '../plan/conflicts.js';
import type { Step } from '../plan/plan.js';
import { inRequestOrder } from '../plan/steps.js';
import { confirmVacated } from './confirm-links.js';
import { skipped } from './confirm.js';
import { moveThroughModel } from './moves.js';
import { bulkUpdateStatement } from './statements.js';

export type PlaceOf = (link: RowLink) => number | null;

/** Gives the positions of a step's new links at one ordered end. Links that stay are moved to suit. */
export async function placeLinks(
  context: WriteContext,
  step: Step,
  end: End,
  position: Column,
): Promise<PlaceOf> {
  return step.order && end === step.near
    ? reorder(context, [step], position)
    : append(context, step, step.added, end, position);
}

/** The same for the owners' ends of polymorphic lists, whose steps share one order. */
export async function placeAcrossTypes(
  context: WriteContext,
  steps: readonly Step[],
): Promise<Map<Step, PlaceOf>> {
  const places = new Map<Step, PlaceOf>();
  const ofLists = steps.filter(
    ({ relationship: { whole, near }, isParentRoute }) => whole && near.position && !isParentRoute,
  );
  for (const parts of groupBy(ofLists, ({ relationship }) => relationship.whole).values()) {
    const [first] = parts;
    if (!first?.near.position) continue;
    const { near, order } = first;
    const placeOf = order
      ? await reorder(context, parts, first.near.position)
      : await append(
          context,
          first,
          inRequestOrder(parts.flatMap(({ added }) => added)),
          near,
          first.near.position,
        );
    for (const step of parts) places.set(step, placeOf);
  }
  return places;
}

async function append(
  context: WriteContext,
  step: Step,
  links: readonly RowLink[],
  end: End,
  position: Column,
): Promise<PlaceOf> {
  const owners = unique(links.map((link) => rowAt(step, link, end)));
  const last = await lastPositions(context, step.association, end, { owners, position });
  const places = new Map<RowLink, number>();
  for (const link of links) {
    const owner = rowAt(step, link, end);
    const place = (last.get(owner) ?? 0) + 1;
    last.set(owner, place);
    places.set(link, place);
  }
  return (link) => places.get(link) ?? null;
}

/** The last position under each owner, counting links that the caller cannot see. */
async function lastPositions(
  context: WriteContext,
  association: Association,
  end: End,
  { owners, position }: { owners: readonly StoredRow[]; position: Column },
): Promise<Map<StoredRow, number>> {
  const [first, second] = owners;
  if (!first) return new Map();
  const { table } = association;
  const projection = new Projection(context.dialect);
  projection.addCount(sql`max(${table.alias}.${position.quoted})`);
  const from = sql`from ${table.quoted} where ${linksTo(context, association, end, owners)}`;
  if (!second) {
    // Without grouping, an index gives the maximum at once.
    const [[last] = []] = await context.session.select(projection, from);
    return new Map([[first, Number(last ?? 0)]]);
  }
  const owner = qualify(table.alias, end.linkColumns);
  const ownerAt = projection.addAll(end.linkColumns, owner);
  const found = await context.session.select(projection, sql`${from} group by ${join(owner)}`);
  const byKey = new Map(found.map((row) => [formatId(pick(row, ownerAt)), Number(row[0] ?? 0)]));
  return new Map(owners.map((row) => [row, byKey.get(formatId(row.valuesOf(end.columns))) ?? 0]));
}

/** Links that stay share out the positions they had, so links that the caller cannot see keep theirs. */
async function reorder(
  context: WriteContext,
  steps: readonly Step[],
  position: Column,
): Promise<PlaceOf> {
  const [{ association, near }] = steps as [Step];
  const order = inRequestOrder(steps.flatMap((step) => step.order ?? []));
  const owners = unique(order.map((link) => link.near));
  let [last = 0] = (await lastPositions(context, association, near, { owners, position })).values();
  const added = new Set(steps.flatMap((step) => step.added.map((link) => link.far)));
  const staying = order.filter((link) => !added.has(link.far));
  const held = staying.flatMap((link) => (link.position == null ? [] : Number(link.position)));
  const slots = unique(held).sort((left, right) => left - right);
  while (slots.length < order.length) slots.push(++last);
  const places = new Map(order.map((link, index) => [link.far, slots[index]]));
  const placeOf: PlaceOf = (link) => places.get(link.far) ?? null;

  const moving = new Set(staying.filter((link) => link.position !== placeOf(link)));
  throwAll([...moving].filter((link) => link.isRepeated).map(repeatedLink));
  const moves = steps
    .map((step) => ({ step, links: step.order?.filter((link) => moving.has(link)) ?? [] }))
    .filter(({ links }) => links.length > 0);
  // A unique index is checked row by row, so the links first step out of each other's way.
  for (const { step, links } of moves) {
    await move(context, step, links, { position, placeOf: () => ++last });
    await confirmVacated(context, step, links, position);
  }
  const settle = association.table.traits.hooksUpdates ? moveThroughModel : move;
  for (const { step, links } of moves) await settle(context, step, links, { position, placeOf });
  return placeOf;
}

async function move(
  context: WriteContext,
  step: Step,
  links: readonly RowLink[],
  { position, placeOf }: { position: Column; placeOf: PlaceOf },
): Promise<void> {
  const { association, relationship, near, far } = step;
  const owners = unique(links.map((link) => link.near));
  const conditions = [
    linksTo(context, association, near, owners),
    ...inJoinSlice(context, relationship),
  ];
  const rows = links.map((link) => [...link.far.valuesOf(far.columns), placeOf(link)]);
  const values = { by: far.linkColumns, set: [position], rows, conditions };
  const { count } = await context.session.run(
    bulkUpdateStatement(context.dialect, association.table, values),
  );
  // A trigger may pass over a row that needs no change, which `confirmOrder` tells apart.
  if (count >= links.length || isTriggered(association.table, 'update')) return;
  throw skipped(
    association.table,
    `reorder "${relationship.name}" of ${owners.map(nameOf).join()}`,
    step.pointer,
  );
}
