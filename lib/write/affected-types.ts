import type { Viewer } from '../access/viewer.js';
import { typesToShow } from '../read/consult-rules.js';
import { type Operation, relationshipsOf } from '../request/operation.js';
import { typesToList } from '../schema/crossings.js';
import { otherEnd, servedJoinOf } from '../schema/ends.js';
import type { ResourceType } from '../schema/types.js';
import { branchesOf } from '../schema/variants.js';
import { effectOf } from './dry-run/consequences.js';
import { undeclaredCascadesFrom } from './dry-run/undeclared-cascades.js';

/** The types whose rows an operation may look at, following whatever it may delete. A dry run also follows the database's own cascades. */
export function affectedTypes(
  operation: Operation,
  viewer: Viewer,
  isDryRun: boolean,
): ResourceType[] {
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
  return types;
}
