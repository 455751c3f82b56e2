import type { Deferral } from '../dialects/catalog.js';
import { holdsKey } from '../schema/ends.js';
import type { Relationship } from '../schema/types.js';
import { isA } from '../schema/variants.js';
import type { Create, Identifier, Operation } from './operation.js';

// Where the database can wait with a foreign key, a new resource may refer to one that a later
// operation creates. So rows that require each other can be created together.

/** The later operation that creates the resource, if one does. */
export function laterCreatorOf(
  operations: readonly Operation[],
  current: Operation,
  { type, id, lid }: Pick<Identifier, 'type' | 'id' | 'lid'>,
): Create | undefined {
  return operations
    .slice(operations.indexOf(current) + 1)
    .filter((it) => it.kind === 'create')
    .find(
      ({ type: made, subject }) =>
        isA(made, type) && (id === undefined ? subject.lid === lid : subject.id === id),
    );
}

/** How the operation can link ahead by this relationship or, as a sentence, why it cannot. */
export function deferralFor(operation: Operation, relationship?: Relationship): Deferral | string {
  if (
    operation.kind !== 'create' ||
    !relationship ||
    !holdsKey(relationship) ||
    relationship.branches
  )
    return 'Only the foreign key of a new resource can refer ahead, so put that operation first.';
  const { name, owner, target, association, far } = relationship;
  const deferral = far.constraint?.deferral;
  if (!deferral)
    return `The foreign key of "${name}" is not deferrable, so put that operation first. Rows that require each other need a DEFERRABLE key, on PostgreSQL or SQLite.`;
  // Their rules have to see both rows before anything is written.
  const isJudgedAhead =
    owner.joinedEnds.length > 0 ||
    [owner, target].some(({ guardedSlices }) =>
      guardedSlices.some((it) => it.association === association),
    );
  return isJudgedAhead ? `"${name}" cannot refer ahead, so put that operation first.` : deferral;
}
