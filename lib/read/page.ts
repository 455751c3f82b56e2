import { COUNT } from '../request/query/filter.js';
import type { Page, Selection } from '../request/query/types.js';
import { allColumns } from '../schema/tables.js';
import { type Conditions, or, type Sql, sql, where } from '../sql/fragments.js';
import { pick, type Projection, type Row } from '../sql/projection.js';
import type { Allowance } from './allowance.js';
import type { ReadContext, SqlContext } from './context.js';
import { beyond, decodeCursor, encodeCursor, fromTheEnd, invalidCursor } from './cursors.js';
import { filterCondition } from './filter.js';
import { withIndexedForms } from './indexed-forms.js';
import { areReadable } from './opaque-values.js';
import { orderBy, orderOf } from './order.js';
import type { Source } from './sources.js';

/** Where a page lies in its collection. */
export interface Position {
  readonly page: Page;
  readonly total: number | undefined;
  readonly hasMore: boolean;
  /** For cursor pages: the values of `page[before]` and `page[after]` that lead on, if any do. */
  readonly previous?: string;
  readonly next?: string;
}

export interface Listing extends Selection {
  readonly source: Source;
  readonly condition?: Sql;
  readonly projection: Projection;
}

export function limitTo({ dialect }: SqlContext, count: number): Sql {
  // SQLite would prepare the statement anew for each value of a bare placeholder.
  return sql` limit ${dialect.bind(COUNT, count)}`;
}

export function conditionsOf(
  context: SqlContext,
  { source, condition, filter }: Listing,
): Conditions {
  return [condition, filter && filterCondition(context, source, filter)];
}

export async function readPage(
  given: ReadContext,
  listing: Listing,
  page: Page,
  allowance: Allowance,
): Promise<{ rows: Row[]; position: Position }> {
  const context = await withIndexedForms(given, listing);
  const { session, dialect } = context;
  const conditions = conditionsOf(context, listing);
  const all = sql`from ${listing.source.from}${where(conditions)}`;
  // Riding along with the rows, the count needs neither a statement nor a snapshot of its own.
  const counts = page.total && !page.implicit;
  const projection =
    counts || page.kind === 'cursor' ? listing.projection.extend() : listing.projection;
  const totalAt = counts ? projection.addCount(sql`(select count(*) ${all})`) : -1;

  let rows: Row[];
  let position: Omit<Position, 'page' | 'total'>;
  if (page.kind === 'cursor') {
    ({ rows, ...position } = await readByCursor(
      context,
      { ...listing, projection },
      conditions,
      page,
      allowance,
    ));
  } else {
    const order = orderBy(context, orderOf(context, listing.source, listing.sort));
    const window = sql`${limitTo(context, page.size + 1)} offset ${dialect.bind(COUNT, page.offset)}`;
    const sorted = sql`${all} order by ${order}${window}`;
    const { type, alias } = listing.source;
    const rest = picksRowsFirst(context, listing)
      ? sql`from (select ${allColumns(type, alias)} ${sorted}) as ${alias} order by ${order}`
      : sorted;
    rows = await allowance.select(session, projection, rest);
    position = { hasMore: rows.splice(page.size).length > 0 };
  }

  let total = rows[0]?.[totalAt] as number | undefined;
  if (page.total && total === undefined) {
    const isFirst = page.kind === 'cursor' ? !page.after && !page.before : page.offset === 0;
    total = isFirst && !position.hasMore ? rows.length : await session.count(all);
  }
  return { rows, position: { page, total, ...position } };
}

/** Without an index, many rows pass through the page on their way out of it. None of those need be encoded. */
function picksRowsFirst({ dialect }: SqlContext, { source, sort: [first] }: Listing): boolean {
  if (!dialect.encodesBeforeSorting || !first || 'relationship' in source) return false;
  const { catalog, columns } = source.type;
  const by = first.path.length === 0 ? columns.find((it) => it === first.by) : undefined;
  return by !== undefined && !catalog.indexes.some((index) => index.columns.includes(by.name));
}

async function readByCursor(
  context: ReadContext,
  { source, sort, projection }: Listing,
  conditions: Conditions,
  { after, before, size, isInternal }: Page & { kind: 'cursor' },
  allowance: Allowance,
) {
  const { session, dialect } = context;
  const terms = orderOf(context, source, sort, { forCursor: isInternal ? 'internal' : 'client' });
  const valuesAt = terms.map(({ type, value }) => projection.add(type, value));
  const past = async (cursor: string | undefined, parameter: string, backwards: boolean) => {
    if (!cursor) return undefined;
    const values = decodeCursor(source.type, terms, cursor, parameter);
    for (const [at, { type }] of terms.entries()) {
      const isForged = type.isOpaque && !(await areReadable(context, type, [values[at]!]));
      if (isForged) throw invalidCursor(parameter);
    }
    return beyond(dialect, terms, values, backwards);
  };
  const ahead = await past(after, 'page[after]', false);
  const behind = await past(before, 'page[before]', true);
  const backwards = before !== undefined && after === undefined;
  const end = backwards ? undefined : behind && or(behind);

  const rows: Row[] = [];
  // No stretch mixes nulls with values in its first term, so an index can give it in order.
  const inOrder = terms.with(0, { ...terms[0]!, nullable: false });
  const order = orderBy(context, inOrder, backwards);
  for (const stretch of (backwards ? behind : ahead) ?? fromTheEnd(terms[0]!, backwards)) {
    if (rows.length > size) break;
    const from = sql`from ${source.from}${where([...conditions, stretch, end])}`;
    const rest = sql`${from} order by ${order}${limitTo(context, size + 1 - rows.length)}`;
    const found = await allowance.select(session, projection, rest).catch((error: Error) => {
      const isForged = (after ?? before) && dialect.refusalOf(error)?.reason === 'value';
      throw isForged ? invalidCursor(after ? 'page[after]' : 'page[before]') : error;
    });
    for (const row of found) rows.push(row);
  }
  const hasMore = rows.splice(size).length > 0;
  if (backwards) rows.reverse();

  // From an empty page, the way on starts at its other bound, or at the far end of the collection.
  const cursorOf = (row: Row | undefined, otherBound = '') =>
    row ? encodeCursor(source.type, terms, pick(row, valuesAt)) : otherBound;
  const hasPrevious = backwards ? hasMore : Boolean(after);
  const hasNext = Boolean(before) || (!backwards && hasMore);
  return {
    rows,
    hasMore,
    previous: hasPrevious ? cursorOf(rows[0], before) : undefined,
    next: hasNext ? cursorOf(rows.at(-1), after) : undefined,
  };
}
