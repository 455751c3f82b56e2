import { groupBy } from '../../collections.js';
import { otherEnd } from '../../schema/ends.js';
import { paddedAsKey } from '../../schema/padding.js';
import type { Association, End, ForeignKeyAssociation, Relationship } from '../../schema/types.js';
import { and, type Conditions, qualify, type Sql, sql, where } from '../../sql/fragments.js';
import { pick, Projection, type Row } from '../../sql/projection.js';
import { formatId } from '../../values/ids.js';
import type { WriteContext } from '../context.js';
import { inAssociation, linksTo, referToEnd } from './link-conditions.js';
import { byProperty, keyReferredBy, referredKey, type RowLink } from './row-link.js';
import { areRows } from './rows.js';
import type { StoredRow } from './stored-row.js';

interface LinkSearch {
  /** Only the links to these rows at the other end, which are loaded already. */
  readonly among?: readonly StoredRow[];
  /** Conditions on the link table. */
  readonly conditions?: Conditions;
  /** Whose join attributes to read. */
  readonly relationship?: Relationship;
  /** Whether to find out if a foreign key dangles. */
  readonly mustExist?: boolean;
}

/** The links that rows at one end have now, visible or not. */
export async function storedLinks(
  context: WriteContext,
  association: Association,
  near: End,
  allRows: readonly StoredRow[],
  search: LinkSearch = {},
): Promise<RowLink[]> {
  const rows = allRows.filter((row) => !row.isNew);
  if (rows.length === 0 || search.among?.length === 0) return [];
  if (association.kind === 'joinTable') return joinRows(context, association, near, rows, search);
  if (near !== association.child) return childLinks(context, association, rows, search);
  const children = association.parent.unclear
    ? await ownChildren(context, association, rows)
    : rows;
  return parentLinks(context, association, children, search.mustExist);
}

/** Those whose key refers to the association's parents, and not to another table's. */
async function ownChildren(
  context: WriteContext,
  association: ForeignKeyAssociation,
  rows: readonly StoredRow[],
) {
  const { child, parent } = association;
  const condition = and([
    areRows(context, child.type, rows),
    ...referToEnd(context, association, parent),
  ]);
  const own = new Set(await context.rows.load(child.type, condition, { lock: 'update' }));
  return rows.filter((row) => own.has(row));
}

async function parentLinks(
  context: WriteContext,
  { parent }: ForeignKeyAssociation,
  children: readonly StoredRow[],
  mustExist?: boolean,
) {
  const linked = children.flatMap((near) => {
    const key = keyReferredBy(parent, near);
    return key ? { near, key } : [];
  });
  const keys = linked.map(({ key }) => key);
  // No constraint keeps a polymorphic key from dangling.
  const parentOf = await context.rows.referredTo(
    parent.type,
    parent.columns,
    keys,
    mustExist || Boolean(parent.discriminator),
  );
  return linked.map(({ near, key }) => ({ near, far: parentOf(key) }));
}

async function childLinks(
  context: WriteContext,
  association: ForeignKeyAssociation,
  parents: readonly StoredRow[],
  { among, conditions = [] }: LinkSearch,
): Promise<RowLink[]> {
  const [{ type }, end] = [association.child, association.parent];
  const condition = () => and([linksTo(context, association, end, parents), ...conditions]);
  const children = among ?? (await context.rows.load(type, condition(), { lock: 'update' }));
  const isParent = new Set(parents);
  return (await parentLinks(context, association, children))
    .filter((link) => isParent.has(link.far))
    .map(({ near: child, far: parent }) => {
      const position = end.position && child.valueIn(end.position);
      return { near: parent, far: child, position };
    });
}

async function joinRows(
  context: WriteContext,
  association: Association,
  near: End,
  rows: readonly StoredRow[],
  { among, conditions = [], relationship }: LinkSearch,
): Promise<RowLink[]> {
  const { table } = association;
  const far = otherEnd(association, near);
  const projection = new Projection(context.dialect);
  const select = (columns: End['columns']) =>
    projection.addAll(columns, qualify(table.alias, columns));
  const extras = relationship?.joinAttributes.map(({ column }) => column) ?? [];
  const [nearAt, farAt, extrasAt] = [
    select(near.linkColumns),
    select(far.linkColumns),
    select(extras),
  ];
  const [positionAt] = select(near.position ? [near.position] : []);
  const all: (Sql | undefined)[] = [
    linksTo(context, association, near, rows),
    among && linksTo(context, association, far, among),
    ...inAssociation(context, association),
    ...conditions,
  ];
  const rest = sql`from ${table.quoted}${where(all)}`;
  const found = await context.rows.selectLinks(projection, rest, relationship);

  // A table without a unique index may hold a pair twice.
  const pairs = groupBy(found, (row) => formatId(pick(row, [...nearAt, ...farAt])));
  const lowest = (row: Row) => Number(positionAt === undefined ? 0 : (row[positionAt] ?? Infinity));
  const keyAt = (end: End, places: number[], row: Row) =>
    referredKey(end, pick(row, places), end.discriminator?.value);
  const repeated = new Set<Row>();
  const distinct = [...pairs.values()]
    .map((twins) => {
      const first = twins.reduce((best, row) => (lowest(row) < lowest(best) ? row : best));
      if (twins.length > 1) repeated.add(first);
      return first;
    })
    .filter((row) => keyAt(far, farAt, row));
  const rowsAt = (end: End, places: number[]) =>
    context.rows.referredTo(
      end.type,
      end.columns,
      distinct.map((row) => keyAt(end, places, row) ?? []),
      Boolean(end.discriminator),
    );
  const [nearOf, farOf] = [await rowsAt(near, nearAt), await rowsAt(far, farAt)];
  return distinct.map((row) => ({
    near: nearOf(paddedAsKey(near, pick(row, nearAt))),
    far: farOf(paddedAsKey(far, pick(row, farAt))),
    position: positionAt === undefined ? undefined : row[positionAt],
    isRepeated: repeated.has(row),
    properties: byProperty(extras, pick(row, extrasAt)),
  }));
}
