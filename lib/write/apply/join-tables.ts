import { groupBy, unique } from '../../collections.js';
import { prepareJoinModel } from '../../orm/relations.js';
import { endsOf } from '../../schema/ends.js';
import { and } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { areLinks, inJoinSlice, linksTo } from '../load/link-conditions.js';
import { referenceTo } from '../load/row-link.js';
import type { Properties } from '../load/stored-row.js';
import type { JoinStep, PlannedLink } from '../plan/plan.js';
import { confirmEdited, confirmLinked, confirmUnjoined } from './confirm-links.js';
import { deleteWhere } from './delete-rows.js';
import { asModel, insertJoinRows, updateWhere } from './persist.js';
import { placeLinks, type PlaceOf } from './positions.js';
import { bulkUpdateStatement } from './statements.js';

// Links that live in the rows of a join table.

export async function deleteJoinRows(context: WriteContext, step: JoinStep): Promise<void> {
  const { association, relationship, removed } = step;
  const isOwn = removed.every((link) => !link.displaced);
  const slice = isOwn
    ? inJoinSlice(context, relationship)
    : [context.viewer.slice(relationship).join];
  const condition = and([areLinks(context, step, removed), ...slice]);
  const { count } = await deleteWhere(context, association.table, condition);
  // A join model that deletes softly has the links leave its own scope, which is in the slice.
  if (count !== undefined) await confirmUnjoined(context, step, { count, conditions: slice });
}

/** Edits the rows that stay, moves them into their order, and inserts the new ones. */
export async function writeJoinRows(
  context: WriteContext,
  step: JoinStep,
  placed?: PlaceOf,
): Promise<void> {
  const { association, near, far, relationship, added } = step;
  if (step.edited.length > 0) await editJoinRows(context, step);

  const rows = added.map((link) => ({
    link,
    copied: { ...referenceTo(near, link.near), ...referenceTo(far, link.far) },
  }));
  for (const end of endsOf(association)) {
    if (!end.position) continue;
    const placeOf =
      (end === near && placed) || (await placeLinks(context, step, end, end.position));
    for (const { link, copied } of rows) copied[end.position.property] = placeOf(link);
  }
  if (added.length === 0) return;

  const prepared = [];
  for (const { link, copied } of rows) {
    prepared.push({ values: await prepareJoinRow(context, step, link, copied), copied });
  }
  const count = await insertJoinRows(context, association.table, prepared);
  if (count === undefined) return;
  // The pair may be there already in another slice, so a row that is missing shows only in this one.
  const conditions = count < added.length ? inJoinSlice(context, relationship) : [];
  await confirmLinked(context, step, { count, conditions });
}

/** Passes a new row through the join model's validation and the relations' `beforeInsert`. */
async function prepareJoinRow(
  { session, viewer }: WriteContext,
  { association: { table }, relationship }: JoinStep,
  { properties, alsoIn = [] }: PlannedLink,
  copied: Properties,
): Promise<object> {
  let values: object = { ...properties, ...copied };
  if (table.traits.validates) values = table.model.fromJson(values);
  for (const { relation, preparesJoinRows } of [relationship, ...alsoIn]) {
    if (!preparesJoinRows) continue;
    const model = (values = asModel(table, values));
    const queryContext = { transaction: await session.transaction(), ctx: viewer.ctx };
    await session.joining(() => prepareJoinModel(relation, model, queryContext));
  }
  return values;
}

async function editJoinRows(context: WriteContext, step: JoinStep): Promise<void> {
  const { association, relationship, near, far, edited } = step;
  const { table } = association;
  const slice = inJoinSlice(context, relationship);
  let count = 0;
  if (table.traits.hooksWrites) {
    for (const link of edited) {
      const condition = and([areLinks(context, step, [link]), ...slice]);
      count += (await updateWhere(context, table, condition, { values: { ...link.properties } }))
        .count;
    }
    return confirmEdited(context, step, count);
  }
  const conditions = [
    linksTo(context, association, near, unique(edited.map((it) => it.near))),
    ...slice,
  ];
  const setBy = ({ properties = {} }: PlannedLink) =>
    table.columns.filter(({ property }) => Object.hasOwn(properties, property));
  for (const links of groupBy(edited, (link) =>
    Object.keys(link.properties ?? {}).join(),
  ).values()) {
    const set = links.slice(0, 1).flatMap(setBy);
    const rows = links.map((link) => [
      ...link.far.valuesOf(far.columns),
      ...set.map(({ property }) => link.properties?.[property] ?? null),
    ]);
    const statement = bulkUpdateStatement(context.dialect, table, {
      by: far.linkColumns,
      set,
      rows,
      conditions,
    });
    count += (await context.session.run(statement)).count;
  }
  await confirmEdited(context, step, count);
}
