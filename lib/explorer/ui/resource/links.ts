import {
  type ApiDocument,
  type Identifier,
  keyOf,
  request,
  RequestError,
  type Write,
} from '../api/client.js';
import type { Relationship } from '../api/model.js';
import { relationshipPath } from '../api/paths.js';

/** The changes that are worth offering: those that the API would not refuse out of hand. */
export function abilitiesOf(relationship: Relationship) {
  const { writes, toMany, required, owned, ordered, inverse, branches } = relationship;
  const isHeld = required || (inverse?.required && !owned);
  const canLink = writes.includes(toMany ? 'add' : 'replace');
  return {
    // An owned child that cannot exist without a parent can only be created, never moved.
    link:
      canLink &&
      !(owned && inverse?.required) &&
      !(required && branches.every((each) => each.inverse?.owned)),
    unlink: writes.includes(toMany ? 'remove' : 'replace') && !isHeld,
    reorder: ordered && writes.includes('replace'),
    annotate: canLink,
  };
}

/** Writes to one relationship, each on condition that it is still as `ifMatch` saw it. */
export function linkWriter(relationship: Relationship, id: string, ifMatch: string | undefined) {
  const path = relationshipPath(relationship, id);
  const send = (method: string, data: unknown) =>
    request(method, path, { body: { data }, ifMatch });
  const bare = ({ type, id }: Identifier) => ({ type, id });
  const unlinking = (member: Identifier): Write => ({
    method: relationship.toMany ? 'DELETE' : 'PATCH',
    path,
    body: { data: relationship.toMany ? [bare(member)] : null },
    ifMatch,
  });
  return {
    unlinking,

    link(member: Identifier, meta?: Identifier['meta']) {
      const identifier = { ...bare(member), meta };
      return relationship.toMany ? send('POST', [identifier]) : send('PATCH', identifier);
    },

    unlink(member: Identifier) {
      const write = unlinking(member);
      return request(write.method, path, write);
    },

    /** An order is set by sending every member, and the screen shows only a page of them. */
    async move(member: Identifier, index: number) {
      const { body } = await request<ApiDocument<Identifier[]>>('GET', path, { background: true });
      if (body.links?.next) {
        throw new RequestError(0, [{ detail: 'This list is too long to send in one request.' }]);
      }
      const others = body.data.filter((each) => keyOf(each) !== keyOf(member));
      return send('PATCH', others.toSpliced(index, 0, member).map(bare));
    },
  };
}
