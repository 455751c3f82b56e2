import { COUNT } from '../request/query/filter.js';
import type { Filter, Test } from '../request/query/types.js';
import type { Relationship } from '../schema/types.js';
import { isMarked } from '../schema/variants.js';
import { asKeyOf, equalsAny, isAmong, operandOf, textOf } from '../sql/conditions.js';
import { and, join, or, qualify, type Sql, sql, TRUE, tuple, where } from '../sql/fragments.js';
import type { ColumnType } from '../values/types.js';
import type { SqlContext } from './context.js';
import { valueIn } from './derived.js';
import {
  isOwnKey,
  leadsSomewhere,
  membersOf,
  ownedBy,
  ownerColumns,
  refersToTarget,
  rowsOf,
  type Source,
} from './sources.js';

const comparisons = { gt: sql`>`, gte: sql`>=`, lt: sql`<`, lte: sql`<=` };

/** A filter as a condition on the rows of `source`. */
export function filterCondition(context: SqlContext, source: Source, filter: Filter): Sql {
  const { type } = source;
  const each = (filters: readonly Filter[]) =>
    filters.map((part) => filterCondition(context, source, part));
  switch (filter.kind) {
    case 'and': {
      // Under `is true` a subquery is planned by itself.
      const isCrowded = crossingsOf(filter) > JOINS_TO_PLAN;
      const parts = each(filter.filters).map((part, at) =>
        isCrowded && crossingsOf(filter.filters[at]) > 0 ? sql`(${part}) is true` : part,
      );
      return sql`(${and(parts)})`;
    }
    case 'or':
      return or(each(filter.filters));
    case 'not':
      return negation(context, source, filter.filter);
    case 'column':
      return tested(context, filter.column, valueIn(context, source, filter.column), filter.test);
    case 'ids':
      return sql`(${isAmong(context.dialect, source.key, type.key, filter.keys)})`;
    case 'marked':
      return isMarked(context.dialect, source.alias, filter.discriminator);
    case 'count':
      return tested(context, COUNT, countOf(context, source, filter.relationship), filter.test);
    case 'some':
      return hasSome(context, source, filter);
    case 'named': {
      const condition = context.named!.get(filter);
      if (!condition) return TRUE;
      const key = join(qualify(type.alias, type.key));
      return sql`${tuple(source.key)} in (select ${key} from ${type.quoted} where ${condition})`;
    }
  }
}

/** Planners make joins of subqueries, and the time to order those grows exponentially. */
const JOINS_TO_PLAN = 5;

function crossingsOf(filter: Filter | undefined): number {
  if (filter?.kind === 'some') return 1 + crossingsOf(filter.filter);
  if (filter?.kind === 'not') return crossingsOf(filter.filter);
  if (filter?.kind !== 'and') return 0;
  return filter.filters.reduce((sum, part) => sum + crossingsOf(part), 0);
}

type Some = Filter & { kind: 'some' };

function isOnOwnKey(context: SqlContext, { relationship, filter }: Some): boolean {
  return isOwnKey(context, relationship) && (!filter || filter.kind === 'ids');
}

/** The subquery does not refer to the outer row, so a deep path costs no more than its steps. */
function hasSome(context: SqlContext, source: Source, some: Some): Sql {
  const { relationship, filter } = some;
  const columns = ownerColumns(relationship);
  const own = qualify(source.alias, columns);
  if (isOnOwnKey(context, some)) {
    const holds =
      filter?.kind === 'ids'
        ? [isAmong(context.dialect, own, columns, filter.keys)]
        : own.map((column) => sql`${column} is not null`);
    return sql`(${and([...holds, leadsSomewhere(context, relationship, source)])})`;
  }
  const members = membersOf(context, relationship, source.depth + 1, true);
  const matches = where([filter && memberCondition(context, members, filter)]);
  const owners = asKeyOf(context.dialect, members.owner, members.ownerTypes, columns);
  const isOwner = sql`${tuple(own)} in (select ${join(owners)} from ${members.from}${matches})`;
  const isOfType = refersToTarget(context, relationship, source.alias);
  return isOfType ? sql`(${isOfType} and ${isOwner})` : isOwner;
}

/**
 * The rest of a path is settled once for each resource, under a `distinct` that no planner merges.
 * Left to the planner it may run once for each link, and the steps' costs would multiply.
 */
function memberCondition(context: SqlContext, members: Source, filter: Filter): Sql {
  if (members.type.union || !hasSubquery(context, filter))
    return filterCondition(context, members, filter);
  const rows = rowsOf(context, members.type, members.depth + 1);
  const matching = sql`select distinct ${join(rows.key)} from ${rows.from} where ${filterCondition(context, rows, filter)}`;
  return sql`${tuple(members.key)} in (select * from (${matching}) as matching)`;
}

function hasSubquery(context: SqlContext, filter: Filter): boolean {
  if (filter.kind === 'not') return hasSubquery(context, filter.filter);
  return filter.kind === 'count' || (filter.kind === 'some' && !isOnOwnKey(context, filter));
}

function negation(context: SqlContext, source: Source, filter: Filter): Sql {
  if (filter.kind === 'column' && filter.test.operator === 'null') {
    return sql`${valueIn(context, source, filter.column)} is not null`;
  }
  if (filter.kind !== 'some' || isOnOwnKey(context, filter)) {
    // Unlike `not`, this keeps the rows for which the condition is null.
    return sql`(${filterCondition(context, source, filter)}) is not true`;
  }
  const members = membersOf(context, filter.relationship, source.depth + 1, true);
  const matches = filter.filter && memberCondition(context, members, filter.filter);
  return sql`not exists (select 1 from ${members.from}${where([ownedBy(context, members, source), matches])})`;
}

export function countOf(context: SqlContext, source: Source, relationship: Relationship): Sql {
  const members = membersOf(context, relationship, source.depth + 1);
  return sql`(select count(*) from ${members.from} where ${ownedBy(context, members, source)})`;
}

function tested({ dialect }: SqlContext, type: ColumnType, value: Sql, test: Test): Sql {
  switch (test.operator) {
    case 'null':
      return sql`${value} is null`;
    case 'in':
      return equalsAny(
        dialect,
        [value],
        [type],
        test.values.map((item) => [item]),
      );
    case 'contains':
    case 'startsWith':
    case 'endsWith': {
      const before = test.operator === 'startsWith' ? '' : '%';
      const after = test.operator === 'endsWith' ? '' : '%';
      const pattern = before + test.value.replace(/[!%_]/g, '!$&') + after;
      return dialect.like(textOf(dialect, type, value), pattern);
    }
    default: {
      const limit = operandOf(dialect, type, test.value);
      return sql`${dialect.comparable(type, value)} ${comparisons[test.operator]} ${limit}`;
    }
  }
}
