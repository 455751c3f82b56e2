import { createHash, hash } from 'node:crypto';
import type { Relationship } from '../schema/types.js';
import { isMixed } from '../schema/variants.js';
import type { Entity } from './entity.js';
import type { Member } from './identities.js';

/*
 * An entity tag is a list of digests joined by dots:
 *
 *   state . body . relationship~state . relationship~state …
 *
 * `If-None-Match` compares all of it. `If-Match` compares the state, which `include` and `fields`
 * do not change, and the state of each to-many that the response showed and the write replaces.
 */

const LENGTH = 20;

function digest(content: string | Buffer): string {
  return hash('sha1', content, 'base64url').slice(0, LENGTH);
}

function nameOf({ target }: Relationship, { type, id }: Member): string {
  return isMixed(target) ? `${type.name}/${id}` : id;
}

/** Covers what the caller can read of the row itself, and nothing that is hidden from them. */
function resourceState(entity: Entity): string {
  const { type, shape } = entity.layout;
  const stored = shape.taggedAttributes.map((it) => entity.attribute(it));
  const links = shape.loadedToOnes.map((relationship) => {
    const member = entity.toOne(relationship);
    return member && { id: nameOf(relationship, member), key: member.key, meta: member.meta };
  });
  return digest(JSON.stringify([type.name, entity.id, stored, links]));
}

/** Takes a relationship's members in their usual order, in as many parts as they come. */
export class LinkageDigest {
  readonly #hash = createHash('sha1');

  constructor(
    private readonly relationship: Relationship,
    ownerId: string,
  ) {
    this.#hash.update(JSON.stringify([relationship.owner.name, ownerId, relationship.name]));
  }

  add(members: readonly Member[]): this {
    const name = (member: Member) => nameOf(this.relationship, member);
    if (this.relationship.joinAttributes.length > 0) {
      // One by one, as the text of them all may be as large as a response.
      for (const member of members)
        this.#hash.update(`${JSON.stringify([name(member), member.meta])},`);
    } else if (members.length > 0) {
      this.#hash.update(`${JSON.stringify(members.map(name)).slice(1, -1)},`);
    }
    return this;
  }

  finish(): string {
    return this.#hash.digest('base64url').slice(0, LENGTH);
  }
}

export function linkageState(relationship: Relationship, id: string, members: readonly Member[]) {
  return new LinkageDigest(relationship, id).add(members).finish();
}

export function linkagePrefix({ name }: Relationship): string {
  return `${digest(name).slice(0, 6)}~`;
}

/** The parts of a tag that a write can compare. */
export interface State {
  readonly own: string;
  readonly linkages: readonly string[];
}

export function stateOf(entity: Entity): State {
  const linkages = [...(entity.linkage ?? [])]
    .filter(([, { isCanonical }]) => isCanonical)
    .map(([it, { members }]) => linkagePrefix(it) + linkageState(it, entity.id, members));
  return { own: resourceState(entity), linkages };
}

export function entityTag(state: State | undefined, body: string | Buffer): string {
  return `"${(state ? [state.own, digest(body), ...state.linkages] : [digest(body)]).join('.')}"`;
}

/** Whether two tags are of the same bytes, whatever their states. */
export function isSameBody(left: string, right: string): boolean {
  const bodyOf = (tag: string) => tag.slice(1, -1).split('.', 2).at(-1);
  return bodyOf(left) === bodyOf(right);
}
