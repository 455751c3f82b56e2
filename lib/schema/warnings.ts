import { groupBy, unique } from '../collections.js';
import type { ApiOptions } from '../options.js';
import { foreignKeysOf } from './ends.js';
import { unsettableKeys } from './hidden-keys.js';
import { possibleJoin } from './join-recognition.js';
import { exposedSecrets } from './secrets.js';
import { isSliced } from './slices.js';
import type { Relationship, ResourceType } from './types.js';

/** What is allowed but probably not meant. */
export function warningsAbout(
  type: ResourceType,
  types: readonly ResourceType[],
  { defaultAccess }: ApiOptions,
): string[] {
  const joins = type.relationships.filter(({ association }) => association.kind === 'joinTable');
  const sideDoors =
    defaultAccess === 'deny' ? [] : [...joins.flatMap(sideDoor), ...possibleJoin(type, types)];
  return [...exposedSecrets(type), ...unsettableKeys(type), ...ambiguousKeys(type), ...sideDoors];
}

/** Filtered relations from several tables share a key, and no type column was found that tells them apart. */
function ambiguousKeys(type: ResourceType): string[] {
  const parents = (type.base ? [] : foreignKeysOf(type))
    .map(({ parent }) => parent)
    .filter(({ discriminator, constraint }) => !discriminator && !constraint);
  const byKey = groupBy(parents, ({ linkColumns }) => linkColumns.map(({ name }) => name).join());
  return [...byKey].flatMap(([key, ends]) => {
    const tables = unique(ends.map((end) => end.type.catalog.name));
    return tables.length > 1 && ends.some(({ relationships }) => relationships.some(isSliced))
      ? `"${key}" of ${type.name} refers to ${tables.join(' and ')}, whose equal ids may be taken for each other. Declare it under "polymorphic".`
      : [];
  });
}

function sideDoor({ name, owner, target, far, peers, options }: Relationship): string[] {
  const isGuarded = (owner.options.access?.update ?? true) !== true;
  const isRuled = (name: 'link' | 'unlink') => peers.some((it) => it.options[name] !== undefined);
  const isDecided = options.requireUpdate !== undefined || (isRuled('link') && isRuled('unlink'));
  if (!isGuarded || isDecided || !far.relationships.some(({ writable }) => writable)) return [];
  return [
    `${owner.name}.${name} can be changed from ${target.name} without the update rule of ${owner.name}. Give it "link" and "unlink" rules, or set "requireUpdate".`,
  ];
}
