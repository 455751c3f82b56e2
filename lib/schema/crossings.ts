import { unique } from '../collections.js';
import { servedJoinOf } from './ends.js';
import type { Relationship, ResourceType, SortKey } from './types.js';
import { branchesOf, variantsOf } from './variants.js';

// Which types a statement may touch, and so whose read rules have to be consulted before it.

/** The types whose rows may be looked at to list a relationship, or a type, in its usual order. */
export function typesToList(listed: Relationship | ResourceType): ResourceType[] {
  const type = 'target' in listed ? listed.target : listed;
  const sorted = type.defaultSort.flatMap(crossedBy);
  const crossed = ('target' in listed ? [listed, ...sorted] : sorted).flatMap(branchesOf);
  return [type, ...crossed.flatMap((it) => [it.target, servedJoinOf(it) ?? it.target])];
}

function crossedBy({ path, by }: Omit<SortKey, 'descending'>): readonly Relationship[] {
  if (by.kind === 'choice') return [...path, ...by.keys.flatMap(crossedBy)];
  return by.kind === 'relationship' ? [...path, by] : path;
}

export function typesShownWith(
  type: ResourceType,
  isShown: (relationship: Relationship) => boolean,
): ResourceType[] {
  const linked = variantsOf(type)
    .flatMap(({ relationships }) => relationships)
    .filter((it) => (!it.toMany || it.alwaysLinked) && isShown(it));
  return unique([type, ...linked].flatMap(typesToList));
}
