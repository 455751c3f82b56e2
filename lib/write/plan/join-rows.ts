import type { Column } from '../../schema/types.js';
import { referenceTo } from '../load/row-link.js';
import type { Properties, StoredRow } from '../load/stored-row.js';
import { clearedKey } from './own-keys.js';
import {
  childOf,
  isDoomed,
  keyStepsOf,
  type LinkPlan,
  orphansOf,
  parentOf,
  type PlannedLink,
} from './plan.js';

/** What a plan does to one row of a served join table. */
export interface JoinRowChange {
  readonly row: StoredRow;
  /** The values that change, by property. Undefined if the row is deleted. */
  readonly values: Properties | undefined;
  /** The new resource to which it is linked, which has no key to refer to yet, and by which columns. */
  readonly newParent?: { readonly row: StoredRow; readonly linkColumns: readonly Column[] };
  /** Where the request names it, unless it is the subject. */
  readonly pointer?: string;
}

/** The join rows that the request writes: as its subject, or as children of its subject. */
export function changedJoinRows(plan: LinkPlan): JoinRowChange[] {
  const { subject, values, deletion } = plan;
  const changes = new Map<StoredRow, JoinRowChange>();
  const note = (row: StoredRow, changed: Properties, more?: Partial<JoinRowChange>) => {
    const earlier = changes.get(row);
    const all = isDoomed(plan, row) ? undefined : { ...earlier?.values, ...changed };
    changes.set(row, { ...earlier, ...more, row, values: all });
  };

  if (subject.type.joinedEnds.length > 0) note(subject, values);
  for (const step of keyStepsOf(plan.steps)) {
    const { association } = step;
    const { child, parent } = association;
    if (child.type.joinedEnds.length === 0) continue;
    const at = (link: PlannedLink) =>
      childOf(step, link) === subject ? {} : { pointer: link.pointer };
    const dying = step.removed.filter((link) => deletion.rows.has(childOf(step, link)));
    for (const link of [...dying, ...orphansOf(plan, step)])
      note(childOf(step, link), clearedKey(association), at(link));
    for (const link of step.added) {
      const row = parentOf(step, link);
      const newParent = row.isNew && { newParent: { row, linkColumns: parent.linkColumns } };
      note(childOf(step, link), referenceTo(parent, row), { ...at(link), ...newParent });
    }
  }
  return [...changes.values()];
}
