import { groupBy } from '../collections.js';
import { and } from '../dialects/sql.js';
import { internalsOf } from '../schema/objection.js';
import type { Relationship, Value } from '../schema/types.js';
import { confirmEdited, confirmLinked, confirmUnlinked } from './confirm-links.js';
import { referenceTo } from './foreign-keys.js';
import { asModel, deleteWhere, insertJoinRows, updateWhere } from './persist.js';
import type { Step } from './plan.js';
import { placeLinks } from './positions.js';
import type { Writing } from './rows.js';
import { bulkUpdateStatement } from './statements.js';
import { areLinks, inJoinSlice, linksTo } from './stored-links.js';

export async function unjoin(writing: Writing, step: Step): Promise<void> {
  const { association, relationship, removed } = step;
  // The join rows of a deleted resource go with it.
  if (!relationship || removed.length === 0) return;
  const isOwn = removed.every((link) => !link.displaced);
  const slice = isOwn
    ? inJoinSlice(writing, relationship)
    : [writing.viewer.slice(relationship).join];
  const condition = and([areLinks(writing, step, removed), ...slice]);
  const { count } = await deleteWhere(writing, association.table, condition);
  // A join model that deletes softly has the links leave its own scope, which is in the slice.
  if (count !== undefined)
    await confirmUnlinked(writing, step, removed, { count, conditions: slice });
}

/** Whether the application's code sees a join row before it is inserted. */
export function preparesJoinRows({ owner, property }: Relationship): boolean {
  return !!internalsOf(owner.model).getRelationMappings()[property]!.join.through?.beforeInsert;
}

export async function joinUp(writing: Writing, step: Step): Promise<void> {
  const { association, near, far, relationship, added } = step;
  if (!relationship) return;
  const { table } = association;
  await editJoinRows(writing, step, relationship);

  const rows = added.map((link) => ({
    ...referenceTo(near, link.near),
    ...referenceTo(far, link.far),
  }));
  for (const end of association.ends) {
    if (!end.position) continue;
    const places = await placeLinks(writing, step, end);
    for (const [at, link] of added.entries()) rows[at]![end.position.property] = places.get(link)!;
  }
  if (added.length === 0) return;

  const prepared = [];
  for (const [at, copied] of rows.entries()) {
    let values: object = { ...added[at]!.properties, ...copied };
    if (table.traits.validates) values = table.model.fromJson(values);
    for (const { relation } of [relationship, ...(added[at]!.alsoIn ?? [])].filter(
      preparesJoinRows,
    )) {
      const model = (values = asModel(table, values));
      const context = { transaction: await writing.session.transaction(), ctx: writing.viewer.ctx };
      await relation.joinTableBeforeInsert(model, context);
    }
    prepared.push({ values, copied });
  }
  const count = await insertJoinRows(writing, table, prepared);
  if (count === undefined) return;
  // The pair may be there already in another slice, so a row that is missing shows only in this one.
  const conditions = count < added.length ? inJoinSlice(writing, relationship) : [];
  await confirmLinked(writing, step, { count, conditions });
}

async function editJoinRows(
  writing: Writing,
  step: Step,
  relationship: Relationship,
): Promise<void> {
  const { association, near, far, edited } = step;
  const { table } = association;
  if (edited.length === 0) return;
  const slice = inJoinSlice(writing, relationship);
  let count = 0;
  if (table.traits.hooksWrites) {
    for (const link of edited) {
      const condition = and([areLinks(writing, step, [link]), ...slice]);
      count += (await updateWhere(writing, table, condition, { values: link.properties! })).count;
    }
    return confirmEdited(writing, step, { count });
  }
  const conditions = [linksTo(writing, association, near, [edited[0]!.near]), ...slice];
  for (const links of groupBy(edited, (link) => Object.keys(link.properties!).join()).values()) {
    const set = table.columns.filter(({ property }) =>
      Object.hasOwn(links[0]!.properties!, property),
    );
    const rows = links.map((link) => [
      ...link.far.valuesOf(far.columns),
      ...set.map(({ property }) => link.properties![property] as Value),
    ]);
    const values = { by: far.linkColumns, set, rows, conditions };
    count += (await writing.session.run(bulkUpdateStatement(writing.dialect, table, values))).count;
  }
  await confirmEdited(writing, step, { count });
}
