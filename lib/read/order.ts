import { isReadableKey } from '../request/query/default-sort.js';
import { COUNT } from '../request/query/filter.js';
import type { Column, Relationship, SortKey } from '../schema/types.js';
import { join, type Sql, sql } from '../sql/fragments.js';
import type { ColumnType, ExpressionKind } from '../values/types.js';
import type { SqlContext } from './context.js';
import { valueIn } from './derived.js';
import { countOf } from './filter.js';
import { type Members, membersOf, ownedBy, type Source } from './sources.js';

export interface OrderTerm {
  /** Tells one sort from another. */
  readonly name: string;
  readonly type: ColumnType;
  readonly value: Sql;
  readonly descending: boolean;
  readonly nullable: boolean;
  /** Links that have no position yet come first, so that new ones are still appended. */
  readonly nullsFirst?: boolean;
  /** The same value across a join, over which PostgreSQL does not carry a bound by itself. */
  readonly twin?: Sql;
}

const [ASC, DESC] = [sql`asc`, sql`desc`];

/** A total order: the sort that was asked for or the usual one, then the id. */
export function orderOf(
  context: SqlContext,
  source: Source | Members,
  sort: readonly SortKey[] = [],
  options?: { forCursor: 'client' | 'internal' },
): OrderTerm[] {
  const { viewer, dialect } = context;
  const { type } = source;
  const members = 'relationship' in source ? source : undefined;
  const termOf = (key: SortKey) => {
    const at = options?.forCursor || key.path.length > 0 ? -1 : type.key.indexOf(key.by as Column);
    // Across a join table, an index has the link's copy of the id in order.
    if (at >= 0) return columnTerm(context, type.key[at]!, source.key[at]!, key.descending);
    const term = sortTerm(context, source, key);
    const value = options?.forCursor && dialect.sortedPart?.(term.type, term.value);
    return value ? { ...term, value } : term;
  };
  const isReadable = (key: SortKey) => isReadableKey(type, key, viewer);
  const own = members?.relationship.order ?? [];

  let terms: OrderTerm[];
  if (sort.length > 0) terms = sort.map(termOf);
  else if (members?.position) {
    const column = members.relationship.near.position!;
    terms = [{ nullsFirst: true, ...columnTerm(context, column, members.position, false) }];
  } else if (own.length > 0)
    terms = (options?.forCursor === 'client' ? own.filter(isReadable) : own).map(termOf);
  else terms = type.defaultSort.filter(isReadable).map(termOf);

  for (const [at, column] of type.key.entries()) {
    if (terms.some((term) => term.type === column && term.name === column.name)) continue;
    const [stored, own] = [source.key[at]!, sql`${source.alias}.${column.quoted}`];
    const twin = options?.forCursor && stored.text !== own.text ? { twin: own } : undefined;
    terms.push({ ...columnTerm(context, column, stored, false), nullable: false, ...twin });
  }
  return terms;
}

function columnTerm({ dialect }: SqlContext, column: Column, stored: Sql, descending: boolean) {
  const value = dialect.comparable(column, stored);
  // SQLite makes null of a time that it cannot read.
  const nullable = column.nullable || value !== stored;
  return { name: column.name, type: column, value, descending, nullable };
}

function sortTerm(context: SqlContext, source: Source, key: SortKey): OrderTerm {
  const { path, by, descending } = key;
  const [step, ...rest] = path;
  if (step) {
    const { members, tail } = toOneOf(context, source, step);
    const term = sortTerm(context, members, { ...key, path: rest });
    const value = sql`(select ${term.value} ${tail})`;
    return { ...term, name: `${step.name}.${term.name}`, value, nullable: true };
  }
  if (by.kind === 'choice') {
    return firstOf(
      context,
      by.keys.map((it) => sortTerm(context, source, { ...it, descending })),
    );
  }
  if (by.kind !== 'relationship') {
    return columnTerm(context, by, valueIn(context, source, by), descending);
  }
  const value = countOf(context, source, by);
  return { name: `${by.name}.count`, type: COUNT, value, descending, nullable: false };
}

/** The one of these terms that has a value. They are of one kind, but may differ in their SQL type. */
function firstOf({ dialect }: SqlContext, terms: readonly OrderTerm[]): OrderTerm {
  const [first, ...others] = terms as [OrderTerm, ...OrderTerm[]];
  if (others.length === 0) return first;
  const { kind, sqlType, collation } = first.type;
  const areAlike = terms.every(
    ({ type }) => type.sqlType === sqlType && type.collation === collation && !type.labels,
  );
  const [commonType, cast] = dialect.casts[kind === 'unknown' ? 'text' : (kind as ExpressionKind)];
  const values = terms.map(({ value }) => (areAlike ? value : cast(value)));
  const type = areAlike ? first.type : { kind, sqlType: commonType };
  const value = sql`coalesce(${join(values)})`;
  return {
    ...first,
    type,
    value: (kind === 'text' && dialect.inDefaultCollation?.(value)) || value,
  };
}

/** All after the select list, for the member of a to-one. Where there are several, the first. */
export function firstMember(context: SqlContext, members: Members, condition: Sql): Sql {
  const byId = members.type.key.map((by) => ({ path: [], by, descending: false }));
  const order = orderBy(
    context,
    orderOf(context, members, [...members.relationship.order, ...byId]),
  );
  return sql`from ${members.from} where ${condition} order by ${order} limit 1`;
}

/** The same as a subquery, for the rows of `source`. */
export function toOneOf(context: SqlContext, source: Source, relationship: Relationship) {
  const members = membersOf(context, relationship, source.depth + 1, true);
  return { members, tail: firstMember(context, members, ownedBy(context, members, source)) };
}

export function orderBy(
  { dialect }: SqlContext,
  terms: readonly OrderTerm[],
  reversed = false,
): Sql {
  return join(
    terms.map(({ value, descending, nullable, nullsFirst = false }) => {
      const direction = descending === reversed ? ASC : DESC;
      return nullable
        ? dialect.orderNullable(value, direction, nullsFirst === reversed)
        : sql`${value} ${direction}`;
    }),
  );
}
