import { remember } from '../collections.js';
import { COUNT } from '../request/query/filter.js';
import type { Include } from '../request/query/types.js';
import { allColumns } from '../schema/tables.js';
import type { Relationship } from '../schema/types.js';
import { asKeyOf, isAmong, isLooseKey } from '../sql/conditions.js';
import { equal, join, qualify, type Sql, sql, trusted, where } from '../sql/fragments.js';
import { pick, Projection, type Row } from '../sql/projection.js';
import { formatId } from '../values/ids.js';
import type { Key } from '../values/types.js';
import type { Allowance } from './allowance.js';
import type { ReadContext, SqlContext } from './context.js';
import type { Member } from './identities.js';
import type { Layout } from './layout.js';
import { memberProjection } from './members.js';
import { orderBy, orderOf } from './order.js';
import { conditionsOf, limitTo } from './page.js';
import { type Members, membersOf } from './sources.js';

/** Selects whose member a row is, as the owner itself spells it. */
function addOwner({ dialect }: SqlContext, projection: Projection, members: Members): number[] {
  const { owner, near } = members.relationship;
  if (!isLooseKey(dialect, near.columns))
    return projection.addAll(members.ownerTypes, members.owner);
  const own = qualify(owner.alias, near.columns);
  const from = sql`from ${owner.quoted} where ${equal(own, asKeyOf(dialect, members.owner, members.ownerTypes, near.columns))} limit 1`;
  return near.columns.map((column, at) => projection.addSubquery(column, own[at]!, from));
}

/** A table that is read directly may have columns that `*` must not reach. */
function everyColumnOf({ type, alias, relationship }: Members): Sql {
  const isJoined = relationship.association.kind === 'joinTable' || type.union;
  return isJoined ? sql`${alias}.*` : allColumns({ ...type, alias });
}

interface Group {
  readonly members: Member[];
  /** How many there are before a per-parent limit. */
  total: number;
}

/** The members of many owners in one statement, by `formatId` of the owners' `ownerColumns`. */
export async function readGroups(
  context: ReadContext,
  { relationship, filter, sort, size }: Pick<Include, 'relationship' | 'filter' | 'sort' | 'size'>,
  owners: readonly Key[],
  {
    layout,
    maxRows,
    allowance,
  }: { layout: Layout | undefined; maxRows: number; allowance: Allowance },
): Promise<{ rows: Row[]; groups: Map<string, Group> }> {
  const { dialect, session } = context;
  const source = membersOf(context, relationship);
  const { projection, memberOf } = memberProjection(context, source, layout);
  const ownerAt = addOwner(context, projection, source);
  const condition = isAmong(dialect, source.owner, source.ownerTypes, owners);
  const conditions = conditionsOf(context, { source, condition, filter, sort, projection });
  const [owner, order] = [join(source.owner), orderBy(context, orderOf(context, source, sort))];

  let rest = sql`from ${source.from}${where(conditions)} order by ${owner}, ${order}`;
  let totalAt: number | undefined;
  if (size !== undefined) {
    const rank = sql`row_number() over (partition by ${owner} order by ${order}) as linkage_rank`;
    const total = sql`count(*) over (partition by ${owner}) as linkage_total`;
    const ranked = sql`select ${everyColumnOf(source)}, ${rank}, ${total} from ${source.from}${where(conditions)}`;
    rest = sql`from (${ranked}) as ${source.alias} where linkage_rank <= ${dialect.bind(COUNT, size)} order by ${owner}, linkage_rank`;
    totalAt = projection.addCount(sql`linkage_total`);
  }

  const rows = await allowance.select(
    session,
    projection,
    sql`${rest}${limitTo(context, maxRows)}`,
  );
  const groups = new Map<string, Group>();
  for (const row of rows) {
    const group = remember(groups, formatId(pick(row, ownerAt)), () => ({ members: [], total: 0 }));
    group.members.push(memberOf(row));
    group.total = totalAt === undefined ? group.members.length : (row[totalAt] as number);
  }
  return { rows, groups };
}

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
  const isWanted = isAmong(dialect, source.owner, source.ownerTypes, owners);
  const counts = sql`select ${join(keys)}, count(*) as linkage_total from ${source.from} where ${isWanted} group by ${join(source.owner)}`;

  const projection = new Projection(dialect);
  const ownerAt = addOwner(context, projection, { ...source, owner: names });
  const totalAt = projection.addCount(sql`linkage_total`);
  const totals = new Map<string, number>();
  for (const row of await session.select(projection, sql`from (${counts}) as counts`)) {
    // One owner's key may be spelt in several ways.
    const id = formatId(pick(row, ownerAt));
    totals.set(id, (totals.get(id) ?? 0) + (row[totalAt] as number));
  }
  return totals;
}
