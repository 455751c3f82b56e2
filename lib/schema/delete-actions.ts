import { otherEnd } from './ends.js';
import { isRestricted, mayDelete } from './grants.js';
import { isIndifferentToCascade, looksBeforeDelete } from './triggers.js';
import type {
  Association,
  DeleteAction,
  Draft,
  End,
  ForeignKeyAssociation,
  JoinAssociation,
  MappedTable,
  ResourceType,
} from './types.js';

// What deleting a row does to its links, by the options, the constraints and the role's rights.

export function settleDeleteActions(type: ResourceType, denyByDefault: boolean): void {
  for (const { association, end } of type.ends) {
    (end as Draft<End>).deleteActions =
      association.kind === 'joinTable'
        ? joinActions(association, end)
        : keyActions(association, end, denyByDefault);
  }
}

/** A soft delete can be undone, so it keeps its links unless an option says otherwise. */
function joinActions({ table, derived }: JoinAssociation, end: End): End['deleteActions'] {
  if (end.onDelete === 'restrict') return { hard: 'restrict', soft: 'restrict' };
  if (derived) return { hard: 'leave', soft: 'leave' };
  return { hard: joinRowsAction(table, end), soft: end.onDelete ? 'unjoin' : 'leave' };
}

/** What a real delete does to the join rows that refer to it. */
export function joinRowsAction(
  table: MappedTable,
  { type, constraint, onDelete }: Pick<End, 'type' | 'constraint'> & Partial<Pick<End, 'onDelete'>>,
): DeleteAction {
  const mustWait = looksBeforeDelete(type) && isIndifferentToCascade(table);
  if (constraint?.onDelete === 'cascade' && (mustWait || isRestricted(table, 'delete')))
    return 'database';
  if (constraint?.isStrict && !onDelete) return 'restrict';
  if (mayDelete(table)) return 'unjoin';
  return constraint && constraint.onDelete !== 'restrict' ? 'database' : 'restrict';
}

function keyActions(
  association: ForeignKeyAssociation,
  end: End,
  denyByDefault: boolean,
): End['deleteActions'] {
  if (end === association.child) return { hard: 'leave', soft: 'leave' };
  if (end.onDelete) return { hard: end.onDelete, soft: end.onDelete };
  return { hard: declaredAction(association, denyByDefault), soft: 'leave' };
}

/** The database does what it declares, unless a rule, a hook or a further link needs our care. */
function declaredAction(association: ForeignKeyAssociation, denyByDefault: boolean): DeleteAction {
  const { parent } = association;
  const child = association.child.type;
  const areJoinRows = parent.type.ends.some(
    ({ association: it }) => it.kind === 'joinTable' && it.through === child && !it.derived,
  );
  // Nobody could unlink or delete the rows of a read-only view first.
  if (areJoinRows || (child.catalog.isView && child.allow.size === 0)) return 'leave';

  const { access } = child.options;
  const isRuled =
    denyByDefault ||
    child.subtypes !== undefined ||
    (access?.update ?? access?.delete) !== undefined;
  const needsCare = isRuled || isWatched(association, parent);
  const hasLinks = child.foreignJoins.length > 0 || child.ends.length > 1;
  switch (parent.constraint?.onDelete) {
    case 'cascade':
      return needsCare || hasLinks ? 'cascade' : 'database';
    case 'set null':
      return needsCare ? 'nullify' : 'database';
    case 'set default':
      return 'database';
    default:
      return 'restrict';
  }
}

/** Whether a rule or a hook wants to know of the links that a row at this end loses. */
export function isWatched(association: Association, end: End): boolean {
  return association.hasLinkRules || otherEnd(association, end).type.observed;
}
