import { groupBy, unique } from '../collections.js';
import { isAmong } from '../dialects/conditions.js';
import { pick, Projection, type Row } from '../dialects/projection.js';
import { and, type Conditions, equal, qualify, type Sql, sql, where } from '../dialects/sql.js';
import { isChildEnd, otherEnd } from '../schema/ends.js';
import type { Association, End, Key, Relationship } from '../schema/types.js';
import { formatId } from '../values/ids.js';
import type { Link, Step } from './plan.js';
import type { StoredRow, Writing } from './rows.js';

function referringKeys(end: End, rows: readonly StoredRow[]): Key[] {
  return rows.map((row) => row.valuesOf(end.columns)).filter((key) => !key.includes(null));
}

/** Holds for the link table's rows that refer to one of `rows`. */
export function linksTo(
  writing: Writing,
  { table }: Association,
  end: End,
  rows: readonly StoredRow[],
) {
  const { linkColumns } = end;
  const keys = referringKeys(end, rows);
  return isAmong(writing.dialect, qualify(table.alias, linkColumns), linkColumns, keys);
}

/** Holds for the link table's rows that store these links. */
export function areLinks(writing: Writing, step: Step, links: readonly Link[]): Sql {
  const { association, near, far } = step;
  const owners = unique(links.map((link) => link.near));
  if (owners.length === 1) {
    const members = links.map((link) => link.far);
    return and([
      linksTo(writing, association, near, owners),
      linksTo(writing, association, far, members),
    ]);
  }
  const columns = [...near.linkColumns, ...far.linkColumns];
  const pairs = links.map((it) => [
    ...it.near.valuesOf(near.columns),
    ...it.far.valuesOf(far.columns),
  ]);
  return isAmong(writing.dialect, qualify(association.table.alias, columns), columns, pairs);
}

/** Holds for the join rows that a relationship's modifiers leave. */
export function inJoinSlice({ viewer }: Writing, relationship: Relationship): Conditions {
  const { association, target, far } = relationship;
  const { join, related } = viewer.slice(relationship);
  if (!related) return [join];
  const linkColumns = qualify(association.table.alias, far.linkColumns);
  const isRelated = equal(qualify(target.alias, far.columns), linkColumns);
  return [join, sql`exists (select 1 from ${target.quoted} where ${isRelated} and ${related})`];
}

export interface LinkSearch {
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
  writing: Writing,
  association: Association,
  near: End,
  allRows: readonly StoredRow[],
  search: LinkSearch = {},
): Promise<Link[]> {
  const rows = allRows.filter((row) => !row.isNew);
  if (rows.length === 0 || search.among?.length === 0) return [];
  if (association.kind === 'joinTable') return joinRows(writing, association, near, rows, search);
  return isChildEnd(association, near)
    ? parentLinks(writing, association, rows, search.mustExist)
    : childLinks(writing, association, rows, search);
}

async function parentLinks(
  writing: Writing,
  { ends }: Association,
  children: readonly StoredRow[],
  mustExist?: boolean,
) {
  const { type, columns, linkColumns } = ends[1];
  const linked = children.filter((child) => !child.valuesOf(linkColumns).includes(null));
  const keys = linked.map((child) => child.valuesOf(linkColumns));
  const parentOf = await writing.rows.referredTo(type, columns, keys, mustExist);
  return linked.map((near, index) => ({ near, far: parentOf(keys[index]!) }));
}

async function childLinks(
  writing: Writing,
  association: Association,
  parents: readonly StoredRow[],
  { among, conditions = [] }: LinkSearch,
): Promise<Link[]> {
  const [{ type }, end] = association.ends;
  const condition = () => and([linksTo(writing, association, end, parents), ...conditions]);
  const children = among ?? (await writing.rows.load(type, condition(), { lock: 'update' }));
  const isParent = new Set(parents);
  return (await parentLinks(writing, association, children))
    .filter((link) => isParent.has(link.far))
    .map(({ near: child, far: parent }) => {
      const position = end.position && child.values[end.position.index];
      return { near: parent, far: child, position };
    });
}

async function joinRows(
  writing: Writing,
  association: Association,
  near: End,
  rows: readonly StoredRow[],
  { among, conditions = [], relationship }: LinkSearch,
): Promise<Link[]> {
  const { table } = association;
  const far = otherEnd(association, near);
  const projection = new Projection(writing.dialect);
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
    linksTo(writing, association, near, rows),
    among && linksTo(writing, association, far, among),
    ...conditions,
  ];
  const found = await writing.session.select(projection, sql`from ${table.quoted}${where(all)}`);

  // A table without a unique index may hold a pair twice.
  const pairs = groupBy(found, (row) => formatId(pick(row, [...nearAt, ...farAt])));
  const lowest = (row: Row) => Number(positionAt === undefined ? 0 : (row[positionAt] ?? Infinity));
  const repeated = new Set<Row>();
  const distinct = [...pairs.values()]
    .map((twins) => {
      const first = twins.reduce((best, row) => (lowest(row) < lowest(best) ? row : best));
      if (twins.length > 1) repeated.add(first);
      return first;
    })
    .filter((row) => !pick(row, farAt).includes(null));
  const rowsAt = (end: End, places: number[]) =>
    writing.rows.referredTo(
      end.type,
      end.columns,
      distinct.map((row) => pick(row, places)),
    );
  const [nearOf, farOf] = [await rowsAt(near, nearAt), await rowsAt(far, farAt)];
  return distinct.map((row) => ({
    near: nearOf(pick(row, nearAt)),
    far: farOf(pick(row, farAt)),
    position: positionAt === undefined ? undefined : row[positionAt],
    isRepeated: repeated.has(row),
    properties: Object.fromEntries(
      extras.map(({ property }, at) => [property, row[extrasAt[at]!]!]),
    ),
  }));
}
