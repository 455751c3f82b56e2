import { unique } from '../../collections.js';
import type { Member } from '../../read/identities.js';
import { belongTo, memberProjection } from '../../read/members.js';
import { membersOf } from '../../read/sources.js';
import { holdsKey } from '../../schema/ends.js';
import type { ForeignKeyAssociation, Relationship } from '../../schema/types.js';
import { isA } from '../../schema/variants.js';
import { isAmong } from '../../sql/conditions.js';
import { sql, where } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import type { Presumption } from '../shortcuts/presumption.js';
import { areLinks, inJoinSlice } from './link-conditions.js';
import type { ResolvedLinkage } from './resolve-linkage.js';
import { byProperty, type RowLink } from './row-link.js';
import { storedLinks } from './stored-links.js';
import type { StoredRow } from './stored-row.js';

/** A linkage of the request, with the links that are stored where it writes. */
export interface StoredLinkage {
  readonly asked: ResolvedLinkage;
  /** The owner's links that the relationship shows this caller, by member. */
  readonly current: ReadonlyMap<StoredRow, RowLink>;
  /** The owner's other links in the same place. */
  readonly unseen: readonly RowLink[];
  /** The links that new members have now, where each can have only one. They are seen from the holder. */
  readonly rivals: readonly RowLink[];
  /** The links to other types that the children of new links have now, seen from the children. */
  readonly elsewhere: readonly { association: ForeignKeyAssociation; links: readonly RowLink[] }[];
}

export async function readStoredLinkage(
  context: WriteContext,
  linkage: ResolvedLinkage,
): Promise<StoredLinkage> {
  const { relationship, mode, owner } = linkage;
  const { association, near, slice } = relationship;
  const named = unique(linkage.members.map(({ row }) => row));
  const isJoin = association.kind === 'joinTable';
  if (isJoin && context.presumption) return presumedLinkage(context, context.presumption, linkage);
  const stored = await storedLinks(context, association, near, [owner], {
    // Adding or removing a member must not cost more as the relationship grows.
    among: mode === 'replace' ? undefined : named.filter((row) => !row.isNew),
    conditions: inJoinSlice(context, relationship),
    relationship,
    // A key that dangles reads as null, so null must leave it as it is.
    mustExist: context.rows.dangles(owner, relationship),
  });
  const inSlice =
    !isJoin &&
    slice.related &&
    (await shownMembers(
      context,
      relationship,
      owner,
      stored.map(({ far }) => far),
    ));
  const isMember = ({ far }: RowLink) =>
    far.visible && isA(far.type, relationship.target) && (!inSlice || inSlice.has(far.id));
  const current = new Map(stored.filter(isMember).map((link) => [link.far, link]));
  const unseen = stored.filter((link) => !isMember(link));
  if (mode === 'remove') return { asked: linkage, current, unseen, rivals: [], elsewhere: [] };

  for (const link of await repeatedAsShown(context, linkage, [...current.values()]))
    current.set(link.far, link);
  const joining = named.filter((row) => !current.has(row));
  const rivals = await rivalLinks(context, linkage, joining);
  const elsewhere = [];
  const children = holdsKey(relationship) ? joining.slice(0, 1).map(() => owner) : joining;
  for (const sibling of association.kind === 'foreignKey' ? association.siblings : []) {
    const links = await storedLinks(context, sibling, sibling.child, children);
    if (links.length > 0) elsewhere.push({ association: sibling, links });
  }
  return { asked: linkage, current, unseen, rivals, elsewhere };
}

/** A link that is to be added is taken to be missing, and one that is to be removed to be there. */
function presumedLinkage(
  context: WriteContext,
  presumption: Presumption,
  asked: ResolvedLinkage,
): StoredLinkage {
  const { relationship, mode, owner, members } = asked;
  const links = members.map(({ row }) => ({ near: owner, far: row }));
  const { table } = relationship.association;
  if (mode === 'add')
    presumption.none(sql`from ${table.quoted} where ${areLinks(context, relationship, links)}`);
  const current = new Map(mode === 'remove' ? links.map((link) => [link.far, link]) : []);
  return { asked, current, unseen: [], rivals: [], elsewhere: [] };
}

/** The pairs that are stored more than once, with the join attributes that a read shows for them. */
async function repeatedAsShown(
  context: WriteContext,
  { relationship, owner }: ResolvedLinkage,
  links: readonly RowLink[],
): Promise<RowLink[]> {
  const columns = relationship.joinAttributes.map(({ column }) => column);
  const repeated = links.filter(({ isRepeated }) => isRepeated && columns.length > 0);
  const shown = await shownMembers(
    context,
    relationship,
    owner,
    repeated.map(({ far }) => far),
  );
  return repeated.map((link) => {
    const member = shown.get(link.far.id);
    return member ? { ...link, properties: byProperty(columns, member.meta) } : link;
  });
}

async function rivalLinks(
  context: WriteContext,
  { relationship, owner }: ResolvedLinkage,
  joining: readonly StoredRow[],
): Promise<RowLink[]> {
  const { association, far, peers } = relationship;
  const isSingle = far.single || peers.some((peer) => peer.near === far && !peer.toMany);
  if (!isSingle || joining.length === 0) return [];
  const conditions = holdsKey(relationship) ? [] : [context.viewer.slice(relationship).join];
  const links = await storedLinks(context, association, far, joining, { conditions });
  return links
    .filter((link) => link.far !== owner && (far.single || isA(link.far.type, relationship.owner)))
    .map((link) => ({ near: link.far, far: link.near }));
}

/** Which of the rows the relationship shows, as a read would find it, by id. */
export async function shownMembers(
  context: WriteContext,
  relationship: Relationship,
  owner: StoredRow,
  rows: readonly StoredRow[],
): Promise<ReadonlyMap<StoredRow['id'], Member>> {
  if (rows.length === 0) return new Map();
  const members = membersOf(context, relationship);
  const { projection, memberOf } = memberProjection(context, members);
  const isListed = isAmong(
    context.dialect,
    members.key,
    members.type.key,
    rows.map((row) => row.key),
  );
  const rest = sql`from ${members.from}${where([belongTo(context, members, owner.key), isListed])}`;
  const found = (await context.rows.selectLinks(projection, rest, relationship)).map(memberOf);
  return new Map(found.map((member) => [member.id, member]));
}
