import type { ApiOptions } from '../options.js';
import { unsettableKeys } from './hidden-keys.js';
import { possibleJoin } from './join-recognition.js';
import { exposedSecrets } from './secrets.js';
import type { Relationship, ResourceType } from './types.js';
import { unclearKeys } from './unclear-keys.js';

/** What is allowed but probably not meant. */
export function warningsAbout(
  type: ResourceType,
  types: readonly ResourceType[],
  { defaultAccess }: ApiOptions,
): string[] {
  const joins = type.relationships.filter(({ association }) => association.kind === 'joinTable');
  const sideDoors =
    defaultAccess === 'deny' ? [] : [...joins.flatMap(sideDoor), ...possibleJoin(type, types)];
  return [...exposedSecrets(type), ...unsettableKeys(type), ...unclearKeys(type), ...sideDoors];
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
