import { unique } from '../collections.js';
import { pick, Projection } from '../dialects/projection.js';
import { join, qualify, sql } from '../dialects/sql.js';
import { throwAll } from '../errors.js';
import { isTriggered } from '../schema/triggers.js';
import type { End } from '../schema/types.js';
import { formatId } from '../values/ids.js';
import { skipped } from './confirm.js';
import { repeatedLink } from './link-conflicts.js';
import { type Link, nameOf, rowAt, type Step } from './plan.js';
import type { StoredRow, Writing } from './rows.js';
import { bulkUpdateStatement } from './statements.js';
import { inJoinSlice, linksTo } from './stored-links.js';

/** The last position under each row, counting links that the caller cannot see. */
async function lastPositions(writing: Writing, step: Step, end: End, rows: readonly StoredRow[]) {
  const { association } = step;
  const { table } = association;
  const owner = qualify(table.alias, end.linkColumns);
  const projection = new Projection(writing.dialect);
  projection.addCount(sql`max(${table.alias}.${end.position!.quoted})`);
  const from = sql`from ${table.quoted} where ${linksTo(writing, association, end, rows)}`;
  if (rows.length === 1) {
    // Without grouping, an index gives the maximum at once.
    const [[last] = []] = await writing.session.select(projection, from);
    return new Map([[rows[0]!, Number(last ?? 0)]]);
  }
  const ownerAt = projection.addAll(end.linkColumns, owner);
  const found = await writing.session.select(projection, sql`${from} group by ${join(owner)}`);
  const byKey = new Map(found.map((row) => [formatId(pick(row, ownerAt)), Number(row[0] ?? 0)]));
  return new Map(rows.map((row) => [row, byKey.get(formatId(row.valuesOf(end.columns))) ?? 0]));
}

/** The positions of a step's new links at one ordered end. Links that stay are moved to suit. */
export async function placeLinks(
  writing: Writing,
  step: Step,
  end: End,
): Promise<Map<Link, number>> {
  if (step.order && end === step.near) return reorder(writing, step, step.order);
  if (step.added.length === 0) return new Map();
  const owners = unique(step.added.map((link) => rowAt(step, link, end)));
  const last = await lastPositions(writing, step, end, owners);
  return new Map(
    step.added.map((link) => {
      const owner = rowAt(step, link, end);
      last.set(owner, last.get(owner)! + 1);
      return [link, last.get(owner)!];
    }),
  );
}

/** Links that stay share out the positions they had, so links that the caller cannot see keep theirs. */
async function reorder(writing: Writing, step: Step, order: readonly Link[]) {
  const { association, near, far, relationship } = step;
  const owner = order[0]!.near;
  let last = (await lastPositions(writing, step, near, [owner])).get(owner)!;
  const added = new Set(step.added);
  const staying = order.filter((link) => !added.has(link));
  const held = staying.flatMap(({ position }) => (position == null ? [] : Number(position)));
  const slots = unique(held).sort((left, right) => left - right);
  while (slots.length < order.length) slots.push(++last);
  const places = new Map(order.map((link, index) => [link, slots[index]!]));

  // A unique index is checked row by row, so the links first step out of each other's way.
  const moving = staying.filter((link) => link.position !== places.get(link));
  const isJoin = association.kind === 'joinTable';
  const conditions = [
    linksTo(writing, association, near, [owner]),
    ...(isJoin ? inJoinSlice(writing, relationship!) : []),
  ];
  const moveTo = (positionOf: (link: Link, index: number) => number) => {
    const rows = moving.map((link, at) => [
      ...link.far.valuesOf(far.columns),
      positionOf(link, at),
    ]);
    const values = { by: far.linkColumns, set: [near.position!], rows, conditions };
    return writing.session.run(bulkUpdateStatement(writing.dialect, association.table, values));
  };
  throwAll(moving.filter((link) => link.isRepeated).map(repeatedLink));
  if (moving.length === 0) return places;
  for (const positionOf of [
    (_: Link, index: number) => last + 1 + index,
    (link: Link) => places.get(link)!,
  ]) {
    if ((await moveTo(positionOf)).count >= moving.length) continue;
    const deed = `reorder "${relationship!.name}" of ${nameOf(owner)}`;
    // A trigger may pass over a row that needs no change, which `confirmOrder` tells apart.
    if (!isTriggered(association.table, 'update'))
      throw skipped(association.table, deed, step.pointer);
  }
  return places;
}
