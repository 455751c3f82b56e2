import type { Knex } from 'knex';
import type { Model } from 'objection';
import type { KnexQuery, Modifier, Relation } from './objection.js';
import type { Report } from './report.js';
import type { TableMapper } from './tables.js';
import type { Relationship, ResourceType } from './types.js';

function build(knex: Knex, model: typeof Model, modifier?: Modifier | null): KnexQuery {
  const query = model.query(knex);
  void modifier?.(query);
  return query.toKnexQuery() as KnexQuery;
}

/** What a relation's `modify` or `filter` does: which rows it leaves, and in which order. */
export function readSlice(
  relation: Relation,
  target: ResourceType,
  where: string,
  { knex, tables, report }: { knex: Knex; tables: TableMapper; report: Report },
): Pick<Relationship, 'slice' | 'order'> {
  const { relatedModelClass, modify, joinTableModelClass, joinTableModify } = relation;
  const joinQuery = joinTableModify && build(knex, joinTableModelClass, joinTableModify).toSQL();
  const join = joinQuery ? JSON.stringify([joinQuery.sql, joinQuery.bindings]) : undefined;
  if (!modify) return { slice: { related: false, join }, order: [] };

  const { _statements: statements, _single: single } = build(knex, relatedModelClass, modify);
  if (single.offset !== undefined || (single.limit !== undefined && !relation.isOneToOne())) {
    report.mistake(where, 'its modifier has a limit or an offset. Clients page it instead.');
  }
  const order = statements
    .filter(({ grouping }) => grouping === 'order')
    .flatMap(({ value, direction }) => {
      const name = typeof value === 'string' ? value.split('.').at(-1) : undefined;
      const columns = name
        ? tables.find(target, [name], `${where} (order of its modifier)`)
        : report.mistake(where, 'its modifier may order only by columns of the related table.');
      const descending = String(direction).toLowerCase() === 'desc';
      return columns?.map((by) => ({ path: [], by, descending })) ?? [];
    });
  const narrowing = (list: KnexQuery['_statements']) =>
    list.filter(({ grouping }) => grouping !== 'order' && grouping !== 'columns').length;
  const related = narrowing(statements) > narrowing(build(knex, relatedModelClass)._statements);
  return { slice: { related, join }, order };
}

export function isSliced({ slice }: Relationship): boolean {
  return slice.related || slice.join !== undefined;
}

/** A to-one such as "latest comment", which shows one of many links. */
export function picksFirst({ toMany, order }: Relationship): boolean {
  return !toMany && order.length > 0;
}
