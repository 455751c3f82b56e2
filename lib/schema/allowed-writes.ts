import type { RelationshipWrite } from '../options.js';
import { picksFirst } from './slices.js';
import type { Draft, Relationship } from './types.js';

const WRITES: readonly RelationshipWrite[] = ['create', 'add', 'remove', 'replace'];

/** Whether the relationship's own `allow` option lets a link be made, or removed, by any write. */
export function permits({ options }: Relationship, effect: 'create' | 'add' | 'remove'): boolean {
  const { allow = WRITES } = options;
  return allow.includes(effect) || (effect !== 'create' && allow.includes('replace'));
}

/** Leaves each relationship of one association the writes that no side forbids. */
export function settleWrites(relationships: readonly Relationship[]): void {
  const urlOnly = relationships.filter((relationship) => relationship.relationshipUrlOnly);
  for (const relationship of relationships as Draft<Relationship>[]) {
    const { peers } = relationship;
    relationship.allow = new Set(WRITES.filter((write) => isAllowed(relationship, write)));
    relationship.writable = relationship.allow.size > 0;
    relationship.relationshipUrlOnly = peers.some(
      // An explicit `false` on one side lifts the API's default from both.
      (peer) => urlOnly.includes(peer) && (peer.options.relationshipUrlOnly ?? !isLifted(peers)),
    );
  }
}

function isLifted(peers: readonly Relationship[]): boolean {
  return peers.some(({ options }) => options.relationshipUrlOnly === false);
}

function isAllowed(relationship: Relationship, write: RelationshipWrite): boolean {
  const { association, owner, target, near, toMany, options } = relationship;
  const isDerived = association.kind === 'joinTable' && association.derived;
  if (!relationship.writable || isDerived || picksFirst(relationship)) return false;
  if (!toMany && (write === 'add' || write === 'remove')) return false;
  if (options.allow && !options.allow.includes(write)) return false;
  if (!owner.allow.has(write === 'create' ? 'create' : 'update')) return false;

  const others = relationship.peers.filter((peer) => peer !== relationship);
  const writesChildren = association.kind === 'foreignKey' && near === association.parent;
  const mayAdd =
    others.every((peer) =>
      permits(peer, peer.near === near && write === 'create' ? write : 'add'),
    ) &&
    (!writesChildren || target.allow.has('update'));
  const mayRemove =
    others.every((peer) => permits(peer, 'remove')) &&
    (!writesChildren || target.allow.has(association.owned ? 'delete' : 'update'));
  if (write !== 'replace') return write === 'remove' ? mayRemove : mayAdd;
  const refusesReplacement = (peer: Relationship) =>
    peer.toMany && peer.options.allow?.includes('replace') === false;
  return (mayAdd || mayRemove) && !(toMany && others.some(refusesReplacement));
}
