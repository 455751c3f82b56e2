import { isDeepStrictEqual } from 'node:util';
import { isAmong } from '../dialects/conditions.js';
import { sql, where } from '../dialects/sql.js';
import type { Member } from '../read/entity.js';
import { belongTo, memberProjection } from '../read/members.js';
import { membersOf } from '../read/sources.js';
import type { Linkage } from '../request/operation.js';
import { holdsKey } from '../schema/ends.js';
import type { Relationship } from '../schema/types.js';
import type { Link, Step } from './plan.js';
import type { StoredRow, Writing } from './rows.js';
import { inJoinSlice, storedLinks } from './stored-links.js';

/** A linkage whose identifiers have been looked up, and named each member once. */
export interface Wish extends Omit<Linkage, 'members'> {
  readonly owner: StoredRow;
  readonly links: readonly Link[];
  readonly isPreset?: boolean;
}

/** Works out which links a wish really adds, removes and moves. It changes nothing. */
export async function planLinks(writing: Writing, wish: Wish): Promise<Step> {
  const { relationship, mode, links: wanted, pointer, isPreset } = wish;
  const { association, near, far } = relationship;
  const { members, others } = await currentLinks(writing, wish);
  const current = new Map(members.map((link) => [link.far, link]));
  const wantedByRow = new Map(wanted.map((link) => [link.far, link]));
  const step = { association, near, far, relationship, pointer, isPreset };

  if (mode === 'remove') {
    return { ...step, added: [], edited: [], removed: wanted.filter((it) => current.has(it.far)) };
  }
  const added = wanted.filter((link) => !current.has(link.far));
  const shown = await shownAttributes(writing, wish, members);
  const edited = wanted.flatMap((link) => {
    const { properties, isRepeated } = current.get(link.far) ?? {};
    const before = (isRepeated && shown.get(link.far.id!)) || properties;
    const changes = Object.entries(link.properties ?? {}).filter(
      ([property, value]) => before && !isDeepStrictEqual(before[property], value),
    );
    if (changes.length === 0) return [];
    return { ...link, properties: Object.fromEntries(changes), before, isRepeated };
  });
  const leaving = mode === 'replace' ? members.filter((link) => !wantedByRow.has(link.far)) : [];
  // What the caller cannot see stays, unless the new link needs its place.
  const inTheWay = near.single && !relationship.toMany && added.length > 0 ? others : [];
  const displaced = await displacedBy(writing, relationship, added);
  const isMove = displaced.length > 0;
  const removed = [...leaving, ...inTheWay.filter((link) => !wantedByRow.has(link.far))]
    .map((link): Link => ({ ...link, pointer, displaced: isMove && !relationship.toMany }))
    .concat(displaced);

  const ordered = near.position && mode === 'replace' ? wanted : [];
  const order = ordered.map((link) => current.get(link.far) ?? link);
  const isInOrder = order.every((link, at) => at === 0 || follows(link, order[at - 1]!, current));
  return { ...step, added, removed, edited, order: isInOrder ? undefined : order };
}

/** Whether a link will come after `previous` without being moved. New links are appended. */
function follows(link: Link, previous: Link, current: ReadonlyMap<StoredRow, Link>): boolean {
  if (!current.has(previous.far)) return !current.has(link.far);
  if (previous.position == null) return false;
  return !current.has(link.far) || (link.position ?? -Infinity) > previous.position;
}

/** The owner's links: those that the relationship shows this caller, and the others. */
async function currentLinks(writing: Writing, { relationship, mode, owner, links }: Wish) {
  const { association, near, slice } = relationship;
  const isJoin = association.kind === 'joinTable';
  const stored = await storedLinks(writing, association, near, [owner], {
    // Adding or removing a member must not cost more as the relationship grows.
    among: mode === 'replace' ? undefined : links.map((link) => link.far).filter((it) => !it.isNew),
    conditions: isJoin ? inJoinSlice(writing, relationship) : [],
    relationship,
    // A key that dangles reads as null, so null must leave it as it is.
    mustExist: association.mayDangle && links.length === 0,
  });
  const rows = stored.map((link) => link.far);
  const inSlice =
    !isJoin && slice.related && (await shownMembers(writing, relationship, owner, rows));
  const isMember = ({ far }: Link) => far.visible && (!inSlice || inSlice.has(far.id!));
  return { members: stored.filter(isMember), others: stored.filter((link) => !isMember(link)) };
}

/** The join attributes that a read shows for each pair that is stored more than once. */
async function shownAttributes(writing: Writing, wish: Wish, members: readonly Link[]) {
  const { relationship, owner } = wish;
  const properties = relationship.joinAttributes.map(({ column }) => column.property);
  const repeated = members.filter((link) => link.isRepeated && properties.length > 0);
  const shown = await shownMembers(
    writing,
    relationship,
    owner,
    repeated.map(({ far }) => far),
  );
  return new Map(
    [...shown].map(([id, { meta }]) => [
      id,
      Object.fromEntries(properties.map((property, at) => [property, meta[at]!])),
    ]),
  );
}

/** Which of the rows the relationship shows, as a read would find it, by id. */
export async function shownMembers(
  writing: Writing,
  relationship: Relationship,
  owner: StoredRow,
  rows: readonly StoredRow[],
): Promise<Map<string, Member>> {
  if (rows.length === 0) return new Map();
  const members = membersOf(writing, relationship);
  const { projection, memberOf } = memberProjection(writing, members);
  const isListed = isAmong(
    writing.dialect,
    members.key,
    members.type.key,
    rows.map((row) => row.key),
  );
  const rest = sql`from ${members.from}${where([belongTo(writing, members, owner.key), isListed])}`;
  const found = (await writing.session.select(projection, rest)).map(memberOf);
  return new Map(found.map((member) => [member.id, member]));
}

/** The links that new members have to give up, because each can have only one. */
async function displacedBy(writing: Writing, relationship: Relationship, added: readonly Link[]) {
  const { association, far, peers } = relationship;
  const isSingle = far.single || peers.some((peer) => peer.near === far && !peer.toMany);
  if (!isSingle || added.length === 0) return [];
  const byRow = new Map(added.map((link) => [link.far, link]));
  const conditions = holdsKey(relationship) ? [] : [writing.viewer.slice(relationship).join];
  const links = await storedLinks(writing, association, far, [...byRow.keys()], { conditions });
  return links
    .filter((link) => link.far !== byRow.get(link.near)!.near)
    .map((link): Link => {
      const { pointer } = byRow.get(link.near)!;
      return { near: link.far, far: link.near, pointer, displaced: true };
    });
}
