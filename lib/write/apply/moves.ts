import type { Column } from '../../schema/types.js';
import { and } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { areLinks, inJoinSlice } from '../load/link-conditions.js';
import { referenceTo, type RowLink } from '../load/row-link.js';
import type { Step } from '../plan/plan.js';
import { skipped } from './confirm.js';
import { updateRows, updateWhere } from './persist.js';

/** Gives links of one owner their new positions, with the update hooks of the rows that hold them. */
export async function moveThroughModel(
  context: WriteContext,
  step: Step,
  links: readonly RowLink[],
  { position, placeOf }: { position: Column; placeOf: (link: RowLink) => number | null },
): Promise<void> {
  const { association, relationship, near, far } = step;
  const [first] = links;
  if (first && association.kind === 'foreignKey') {
    // Objection sends no statement for an empty patch.
    const values = referenceTo(near, first.near);
    const rows = links.map((link) => [...link.far.key, placeOf(link)]);
    const each = { by: far.columns, set: [position], rows };
    await updateRows(
      context,
      links.map((link) => link.far),
      { values, copied: values, each },
    );
    return;
  }
  for (const link of links) {
    const condition = and([areLinks(context, step, [link]), ...inJoinSlice(context, relationship)]);
    const { count } = await updateWhere(context, association.table, condition, {
      values: { [position.property]: placeOf(link) },
      before: { [position.property]: link.position },
    });
    if (count === 0)
      throw skipped(association.table, `reorder "${relationship.name}"`, step.pointer);
  }
}
