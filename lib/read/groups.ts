import { remember } from '../collections.js';
import type { Include } from '../request/query/types.js';
import { isPaddedOtherwise, spellingsOf } from '../schema/padding.js';
import type { Relationship } from '../schema/types.js';
import { asKeyOf, isAmong, isLooseKey } from '../sql/conditions.js';
import { equal, join, qualify, type Sql, sql, trusted, where } from '../sql/fragments.js';
import { idAt, Projection, type Row } from '../sql/projection.js';
import type { Key } from '../values/types.js';
import type { Allowance } from './allowance.js';
import type { ReadContext, SqlContext } from './context.js';
import { firstMembers } from './first-members.js';
import type { Member } from './identities.js';
import type { Layout } from './layout.js';
import { memberProjection } from './members.js';
import { orderBy, orderOf } from './order.js';
import { conditionsOf, limitTo } from './page.js';
import { type Members, membersOf } from './sources.js';

/** Selects whose member a row is, as the owner itself spells it. */
function addOwner({ dialect }: SqlContext, projection: Projection, members: Members): number[] {
  const { owner, near } = members.relationship;
  if (!isLooseKey(dialect, near.columns) && !isPaddedOtherwise(near))
    return projection.addAll(members.ownerTypes, members.owner);
  const own = qualify(owner.alias, near.columns);
  const from = sql`from ${owner.quoted} where ${equal(own, asKeyOf(dialect, members.owner, members.ownerTypes, near.columns))} limit 1`;
  return near.columns.map((column, at) => projection.addSubquery(column, own[at]!, from));
}

interface Group {
  readonly members: Member[];
  /** How many there are before a per-parent limit, if they were counted. */
  total: number;
  /** Whether the limit left any out. */
  hasMore: boolean;
}

export const NO_MEMBERS: Group = { members: [], total: 0, hasMore: false };

/** The members of many owners, by `formatId` of the owners' `ownerColumns`. */
export async function readGroups(
  context: ReadContext,
  include: Pick<Include, 'relationship' | 'filter' | 'sort' | 'size' | 'skipsTotal'>,
  ownerKeys: readonly Key[],
  {
    layout,
    maxRows,
    allowance,
  }: { layout: Layout | undefined; maxRows: number; allowance: Allowance },
): Promise<{ rows: Row[]; groups: Map<string, Group> }> {
  const { dialect, session } = context;
  const { relationship, filter, sort, size, skipsTotal } = include;
  const source = membersOf(context, relationship);
  const owners = spellingsOf(relationship.near, ownerKeys);
  const { projection, memberOf } = memberProjection(context, source, layout);
  const ownerAt = addOwner(context, projection, source);
  const withTotal = size !== undefined && !skipsTotal;
  const totalAt = withTotal ? projection.addCount(sql`linkage_total`) : undefined;
  // Without a total, one member too many tells that there are more.
  const spare = size === undefined || withTotal ? 0 : 1;

  let from: Sql;
  if (size === undefined) {
    const condition = isAmong(dialect, source.owner, source.ownerTypes, owners);
    from = sql`from ${source.from}${where(conditionsOf(context, { source, condition, filter, sort, projection }))}`;
  } else {
    const wanted = { source, filter, sort, count: size + spare, withTotal };
    from = await firstMembers(context, wanted, owners);
  }
  const order = orderBy(context, orderOf(context, source, sort));
  const limit = limitTo(context, maxRows + spare * owners.length);
  const rest = sql`${from} order by ${join(source.owner)}, ${order}${limit}`;

  const rows: Row[] = [];
  const groups = new Map<string, Group>();
  for (const row of await allowance.select(session, projection, rest)) {
    const group = remember(groups, idAt(row, ownerAt), newGroup);
    const [member, last] = [memberOf(row), group.members.at(-1)];
    // A collation may take the keys of two owners for one, and then both seeks find the row.
    if (size !== undefined && member.id === last?.id && member.type === last.type) continue;
    if (group.members.length === size) {
      group.hasMore = true;
      continue;
    }
    rows.push(row);
    group.members.push(member);
    group.total = totalAt === undefined ? group.members.length : (row[totalAt] as number);
    group.hasMore = group.total > group.members.length;
  }
  return { rows, groups };
}

const newGroup = (): Group => ({ ...NO_MEMBERS, members: [] });

/** How many members each of these owners has, by `formatId` of their `ownerColumns`. */
export async function readTotals(
  context: ReadContext,
  relationship: Relationship,
  owners: readonly Key[],
): Promise<Map<string, number>> {
  const { dialect, session } = context;
  const source = membersOf(context, relationship);
  const names = source.owner.map((_, at) => trusted(`linkage_of${at}`));
  const keys = source.owner.map((it, at) => sql`${it} as ${names[at]!}`);
  const isWanted = isAmong(
    dialect,
    source.owner,
    source.ownerTypes,
    spellingsOf(relationship.near, owners),
  );
  const counts = sql`select ${join(keys)}, count(*) as linkage_total from ${source.from} where ${isWanted} group by ${join(source.owner)}`;

  const projection = new Projection(dialect);
  const ownerAt = addOwner(context, projection, { ...source, owner: names });
  const totalAt = projection.addCount(sql`linkage_total`);
  const totals = new Map<string, number>();
  for (const row of await session.select(projection, sql`from (${counts}) as counts`)) {
    // One owner's key may be spelt in several ways.
    const id = idAt(row, ownerAt);
    totals.set(id, (totals.get(id) ?? 0) + (row[totalAt] as number));
  }
  return totals;
}
