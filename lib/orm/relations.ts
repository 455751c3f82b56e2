import type { Model, QueryContext } from 'objection';
import type { Relation, RelationCallbacks } from './models.js';

// Objection 3 has neither `keySide` nor `isColumn`, so the first two ask what both versions can answer.

/** Which table holds the relation's key. Undefined for a class of the application's own making. */
export function keySideOf(relation: Relation): 'owner' | 'related' | 'join' | undefined {
  if (relation.isObjectionManyToManyRelation) return 'join';
  if (relation.isObjectionHasManyRelation) return 'related';
  return relation.isObjectionBelongsToOneRelation ? 'owner' : undefined;
}

/** Whether its keys are whole columns: neither paths into JSON, nor an array of keys. */
export function hasPlainKeys(relation: Relation): boolean {
  return (
    !relation.isObjectionBelongsToManyRelation &&
    [relation.ownerProp, relation.relatedProp].every(({ _refs }) =>
      _refs.every((reference) => reference.isPlainColumnRef),
    )
  );
}

/** Runs the mapping's `beforeInsert` on a record that is created under `owner`. */
export function prepareRelated(
  relation: RelationCallbacks,
  model: Model,
  context: QueryContext,
  owner: Model | undefined,
): unknown {
  return relation.beforeInsert(model, context, owner);
}

/** Runs the `beforeInsert` of the mapping's `through` on a new join row. */
export function prepareJoinModel(
  relation: RelationCallbacks,
  model: Model,
  context: QueryContext,
): unknown {
  return relation.joinTableBeforeInsert(model, context);
}
