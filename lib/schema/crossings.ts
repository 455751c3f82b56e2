import { unique } from '../collections.js';
import { servedJoinOf } from './ends.js';
import type { Relationship, ResourceType } from './types.js';

// Which types a statement may touch, and so whose read rules have to be consulted before it.

/** The types whose rows may be looked at to list a relationship, or a type, in its usual order. */
export function typesToList(listed: Relationship | ResourceType): ResourceType[] {
  const type = 'target' in listed ? listed.target : listed;
  const sorted = type.defaultSort.flatMap(({ path, by }) =>
    by.kind === 'relationship' ? [...path, by] : path,
  );
  const crossed = 'target' in listed ? [listed, ...sorted] : sorted;
  return [type, ...crossed.flatMap((it) => [it.target, servedJoinOf(it) ?? it.target])];
}

export function typesShownWith(
  type: ResourceType,
  isShown: (relationship: Relationship) => boolean,
): ResourceType[] {
  const linked = type.relationships.filter((it) => (!it.toMany || it.alwaysLinked) && isShown(it));
  return unique([type, ...linked].flatMap(typesToList));
}
