import type { Relationship } from '../schema/types.js';
import { asKeyOf, isAmong } from '../sql/conditions.js';
import { equal, qualify, type Sql, sql, where } from '../sql/fragments.js';
import { Projection, type Row } from '../sql/projection.js';
import { formatId } from '../values/ids.js';
import type { Key } from '../values/types.js';
import { inBatches } from './batches.js';
import type { ReadContext, SqlContext } from './context.js';
import { LinkageDigest } from './etags.js';
import { identify, type Member, memberAt } from './identities.js';
import type { Layout } from './layout.js';
import { firstMember } from './order.js';
import { readPage } from './page.js';
import {
  type Members,
  membersOf,
  ownerColumns,
  refersToTarget,
  rowsOf,
  type Source,
} from './sources.js';

/** Selects the members' identifiers and, with a layout, the members themselves. */
export function memberProjection(context: SqlContext, source: Source | Members, layout?: Layout) {
  const projection = layout?.projection.extend() ?? new Projection(context.dialect);
  const { type, keyAt, resolve } = layout
    ? { type: source.type, keyAt: layout.shape.keyAt, resolve: undefined }
    : identify(context, source, (as, value) => projection.add(as, value));
  const metaAt =
    'relationship' in source
      ? projection.addAll(
          source.relationship.joinAttributes.map(({ column }) => column),
          source.joinAttributes,
        )
      : [];
  const places = { type, keyAt, resolve, metaAt };
  return { projection, memberOf: (row: Row) => memberAt(row, places) };
}

/** Holds for the members of the owner with this key, and for none if the caller cannot see it. */
export function belongTo(context: SqlContext, members: Members, ownerKey: Key): Sql {
  const { relationship, depth } = members;
  const owner = rowsOf(context, relationship.owner, depth + 1);
  const isOwner = isAmong(context.dialect, owner.key, owner.type.key, [ownerKey]);
  const columns = ownerColumns(relationship);
  const values = asKeyOf(
    context.dialect,
    qualify(owner.alias, columns),
    columns,
    members.ownerTypes,
  ).map(
    (column) =>
      sql`(select ${column} from ${owner.from}${where([isOwner, refersToTarget(context, relationship, owner.alias)])})`,
  );
  return equal(members.owner, values);
}

/** The member of a to-one, as a list of one or none. */
export async function readToOne(
  context: ReadContext,
  relationship: Relationship,
  ownerKey: Key,
): Promise<Member[]> {
  const members = membersOf(context, relationship);
  const { projection, memberOf } = memberProjection(context, members);
  const rest = firstMember(context, members, belongTo(context, members, ownerKey));
  return (await context.session.select(projection, rest)).map(memberOf);
}

const MEMBER_BATCHES = { rows: 50_000, bytes: 16 * 1024 * 1024, largestRow: Infinity };

/** The state of all that the caller can see of one relationship. */
export async function readLinkageState(
  context: ReadContext,
  relationship: Relationship,
  ownerKey: Key,
): Promise<string> {
  const digest = new LinkageDigest(relationship, formatId(ownerKey));
  if (!relationship.toMany)
    return digest.add(await readToOne(context, relationship, ownerKey)).finish();
  const source = membersOf(context, relationship);
  const { projection, memberOf } = memberProjection(context, source);
  const condition = belongTo(context, source, ownerKey);
  const listing = { source, condition, projection, filter: undefined, sort: [] };
  const batches = inBatches(MEMBER_BATCHES, (page, allowance) =>
    readPage(context, listing, page, allowance),
  );
  for await (const { rows } of batches) digest.add(rows.map(memberOf));
  return digest.finish();
}
