import type { ApiOptions } from '../options.js';
import type { Relationship, ResourceType } from './types.js';

const LOOKS_SECRET = /passw(or)?d|token|secret|api_?key|private_?key/i;

/** What is allowed but probably not meant. */
export function warningsAbout(type: ResourceType, { defaultAccess }: ApiOptions): string[] {
  const joins = type.relationships.filter(({ association }) => association.kind === 'joinTable');
  const sideDoors = defaultAccess === 'deny' ? [] : joins.flatMap(sideDoor);
  return [...exposedSecrets(type), ...sideDoors, ...joins.flatMap(servedJoinTable)];
}

function exposedSecrets(type: ResourceType): string[] {
  return type.attributes
    .filter(({ column, readable, access }) => column && readable && access?.read === undefined)
    .filter(({ column }) => LOOKS_SECRET.test(column!.name))
    .map(
      ({ name, property }) =>
        `${type.name}.${name} looks secret but every client can read it. List "${property}" under "hidden" or "writeOnly", or give it a read rule.`,
    );
}

const hasLinkRule = ({ options }: Relationship) => (options.link ?? options.unlink) !== undefined;

function sideDoor({ name, owner, target, far, peers, options }: Relationship): string[] {
  const isGuarded = (owner.options.access?.update ?? true) !== true;
  const isRuled = (name: 'link' | 'unlink') => peers.some((it) => it.options[name] !== undefined);
  const isDecided = options.requireUpdate !== undefined || (isRuled('link') && isRuled('unlink'));
  if (!isGuarded || isDecided || !far.relationships.some(({ writable }) => writable)) return [];
  return [
    `${owner.name}.${name} can be changed from ${target.name} without the update rule of ${owner.name}. Give it "link" and "unlink" rules, or set "requireUpdate".`,
  ];
}

function servedJoinTable(relationship: Relationship): string[] {
  const { name, owner, access, association } = relationship;
  const through = association.kind === 'joinTable' && !association.derived && association.through;
  if (!through || !(access || hasLinkRule(relationship))) return [];
  return [
    `Requests to ${through.name} get round the rules of ${owner.name}.${name}, whose join table it serves. Give it rules of its own, or do not serve it.`,
  ];
}
