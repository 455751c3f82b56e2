import { unique } from '../../collections.js';
import { takenBy } from '../../read/sources.js';
import { endsOf, holdsKey } from '../../schema/ends.js';
import { spellingsOf } from '../../schema/padding.js';
import { isSliced } from '../../schema/slices.js';
import { isConstrained } from '../../schema/tables.js';
import type { Association, End, Relationship } from '../../schema/types.js';
import { isMarked } from '../../schema/variants.js';
import { asKeyOf, isAmong } from '../../sql/conditions.js';
import {
  and,
  type Conditions,
  equal,
  join,
  or,
  qualify,
  sql,
  type Sql,
  tuple,
} from '../../sql/fragments.js';
import type { Key } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import type { RowLink, Sides } from './row-link.js';
import type { StoredRow } from './stored-row.js';

// Conditions on an association's link table.

function referringKeys(end: Pick<End, 'columns'>, rows: readonly StoredRow[]): Key[] {
  return rows.map((row) => row.valuesOf(end.columns)).filter((key) => !key.includes(null));
}

/** Holds for the link table's rows that refer to one of `rows`. */
export function linksTo(
  context: WriteContext,
  { table }: Pick<Association, 'table'>,
  end: Pick<End, 'columns' | 'linkColumns' | 'discriminator'>,
  rows: readonly StoredRow[],
) {
  const { linkColumns } = end;
  const keys = spellingsOf(end, referringKeys(end, rows));
  const refers = isAmong(context.dialect, qualify(table.alias, linkColumns), linkColumns, keys);
  return end.discriminator
    ? and([isMarked(context.dialect, table.alias, end.discriminator), refers])
    : refers;
}

/** Holds for the link table's rows that are this association's, where it shares them with others. */
export function inAssociation({ dialect }: WriteContext, association: Association): Sql[] {
  return endsOf(association).flatMap(({ discriminator }) =>
    discriminator ? isMarked(dialect, association.table.alias, discriminator) : [],
  );
}

/** Holds for the link table's rows that store these links. */
export function areLinks(context: WriteContext, step: Sides, links: readonly RowLink[]): Sql {
  const { association, near, far } = step;
  const owners = unique(links.map((link) => link.near));
  if (owners.length === 1) {
    const members = links.map((link) => link.far);
    return and([
      linksTo(context, association, near, owners),
      linksTo(context, association, far, members),
    ]);
  }
  const columns = [...near.linkColumns, ...far.linkColumns];
  const pairs = links.map((it) => [
    ...it.near.valuesOf(near.columns),
    ...it.far.valuesOf(far.columns),
  ]);
  const keys = spellingsOf(
    { columns: [...near.columns, ...far.columns], linkColumns: columns },
    pairs,
  );
  return and([
    ...inAssociation(context, association),
    isAmong(context.dialect, qualify(association.table.alias, columns), columns, keys),
  ]);
}

/** Holds for the join rows that a relationship's modifiers leave. Empty if it has no join table. */
export function inJoinSlice(context: WriteContext, relationship: Relationship): Conditions {
  const { viewer, dialect } = context;
  const { association, target, far } = relationship;
  if (association.kind !== 'joinTable') return [];
  const { join, related } = viewer.slice(relationship);
  const own = [...inAssociation(context, association), join];
  if (!related) return own;
  const linkColumns = qualify(association.table.alias, far.linkColumns);
  const isRelated = equal(
    qualify(target.alias, far.columns),
    asKeyOf(dialect, linkColumns, far.linkColumns, far.columns),
  );
  return [...own, sql`exists (select 1 from ${target.quoted} where ${isRelated} and ${related})`];
}

/** Holds for the link table's rows that a relationship's modifiers leave, wherever it is stored. */
export function inSlice(context: WriteContext, relationship: Relationship): Conditions {
  const { association, target, far } = relationship;
  if (association.kind === 'joinTable') return inJoinSlice(context, relationship);
  const { related } = context.viewer.slice(relationship);
  const own = inAssociation(context, association);
  if (!related || !holdsKey(relationship)) return [...own, related];
  const key = asKeyOf(
    context.dialect,
    qualify(target.alias, far.columns),
    far.columns,
    far.linkColumns,
  );
  const parents = sql`select ${join(key)} from ${target.quoted} where ${related}`;
  return [...own, sql`${tuple(qualify(association.table.alias, far.linkColumns))} in (${parents})`];
}

/**
 * With no constraint behind it, a key may refer to several tables, and only the relations'
 * modifiers tell which rows refer to the one at this end.
 */
export function referToEnd(context: WriteContext, association: Association, end: End): Conditions {
  if (end.unclear) return [takenBy(context, association.table, end)];
  if (
    isConstrained(association.table, end.linkColumns) ||
    end.discriminator ||
    end.relationships.length === 0 ||
    !end.relationships.every(isSliced)
  )
    return [];
  const slices = end.relationships.map((relationship) =>
    association.kind === 'joinTable'
      ? and(inJoinSlice(context, relationship))
      : and([context.viewer.slice(relationship).related]),
  );
  return [or(slices)];
}
