import type { Viewer } from '../access/viewer.js';
import { unique } from '../collections.js';
import { typesToShow } from '../read/consult-rules.js';
import { type Operation, relationshipsOf } from '../request/operation.js';
import { typesToList } from '../schema/crossings.js';
import { otherEnd, servedJoinOf } from '../schema/ends.js';
import type { Association, Relationship, ResourceType } from '../schema/types.js';
import { branchesOf, rootOf, variantsOf } from '../schema/variants.js';
import { effectOf } from './dry-run/consequences.js';
import { undeclaredCascadesFrom } from './dry-run/undeclared-cascades.js';
import {
  changedByDeleting,
  changedByLinking,
  mayRefuseCrossings,
  slicesReading,
} from './filter-sources.js';

/** The types whose rows an operation may look at, following whatever it may delete. A dry run also follows the database's own cascades. */
export function affectedTypes(
  operation: Operation,
  viewer: Viewer,
  isDryRun: boolean,
): ResourceType[] {
  const { types, reading } = reachOf(operation, viewer, isDryRun);
  for (const { owner, target } of reading) types.push(owner, target);
  return types;
}

/** The slices with a subquery or a join that may refuse the operation, for its links or for what they read. */
export function slicesAtStake(operation: Operation, viewer: Viewer): Relationship[] {
  const { filterSources } = viewer.schema;
  if (filterSources.size === 0) return [];
  const { type } = operation;
  const associations = [type, ...relationshipsOf(operation).map(({ target }) => target)]
    .flatMap(({ servedJoins }): readonly Association[] => servedJoins)
    .concat(relationshipsOf(operation).map(({ association }) => association));
  const touched = [...filterSources.keys()].filter(
    (slice) =>
      (associations.includes(slice.association) || rootOf(type) === slice.far.type) &&
      mayRefuseCrossings(viewer, slice),
  );
  return [...touched, ...reachOf(operation, viewer, false).reading];
}

function reachOf(operation: Operation, viewer: Viewer, isDryRun: boolean) {
  const { type, kind } = operation;
  const presets = type.presets.filter((field) => field.kind === 'relationship');
  const relationships = [
    ...relationshipsOf(operation),
    ...(kind === 'create' ? presets.flatMap(branchesOf) : []),
  ];
  const siblings = relationships.flatMap(({ association }) =>
    association.kind === 'foreignKey' ? association.siblings : [],
  );
  const types = [
    ...siblings.map(({ parent }) => parent.type),
    ...typesToShow(type, viewer),
    ...relationships.flatMap((it) => [it.owner, ...typesToList(it)]),
  ];
  const slices = [type, ...relationships.flatMap((it) => [it.owner, it.target])].flatMap(
    (it) => it.guardedSlices,
  );
  types.push(...slices.flatMap((it) => [it.owner, it.target]));
  const ownedChildren = relationships.flatMap(({ association }) =>
    association.kind === 'foreignKey' && association.owned ? association.child.type : [],
  );
  const mortal = new Set(kind === 'delete' ? [type] : ownedChildren);
  for (const dying of mortal) {
    for (const { child } of isDryRun ? undeclaredCascadesFrom(viewer.schema, dying) : []) {
      types.push(child);
      mortal.add(child);
    }
    for (const { association, end } of dying.ends) {
      const other = otherEnd(association, end).type;
      types.push(other);
      const dies = isDryRun
        ? effectOf(association, end, 'hard') === 'deletes'
        : end.deleteActions.hard === 'cascade';
      if (dies) mortal.add(other);
      if (isDryRun) types.push(servedJoinOf({ association }) ?? other);
    }
  }
  const reading = slicesReading(viewer, (tables) => {
    // A rule or a hook may give values to any row that it is shown.
    const joined = types.flatMap(({ joinedEnds }) => joinedEnds.map((end) => end.type));
    const edited = unique([...types, ...joined]).filter((it) =>
      variantsOf(it).some(({ observed }) => observed),
    );
    return [
      ...[type, ...edited].flatMap(({ catalog }) => tables.reachedBy('update', catalog)),
      ...relationships.flatMap((it) => changedByLinking(tables, it)),
      ...[...mortal].flatMap((it) => changedByDeleting(tables, it)),
    ];
  });
  return { types, reading };
}
