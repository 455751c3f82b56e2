import type { Knex } from 'knex';
import type { Model } from 'objection';
import { unique } from '../collections.js';
import type { Modifier, Relation } from '../orm/models.js';
import { partsOf, schemaOf } from '../orm/queries.js';
import { relationshipsOn } from './ends.js';
import type { Report } from './report.js';
import { ANY_TABLE, type Tables } from './statement-tables.js';
import type { TableMapper } from './tables.js';
import type { Association, MappedTable, Relationship, ResourceType } from './types.js';

function build(knex: Knex, model: typeof Model, modifier?: Modifier | null): Knex.QueryBuilder {
  const query = model.query(knex);
  void modifier?.(query);
  return query.toKnexQuery();
}

/** What a relation's `modify` or `filter` does: which rows it leaves, and in which order. */
export function readSlice(
  relation: Relation,
  /** `covered` counts the conditions that the association has by itself. */
  { target, covered }: { target: ResourceType; covered: { related: number; join: number } },
  where: string,
  { knex, tables, report }: { knex: Knex; tables: TableMapper; report: Report },
): Pick<Relationship, 'slice' | 'order'> {
  const { relatedModelClass, modify, joinTableModelClass, joinTableModify } = relation;
  const added = (model: typeof Model, modifier: Modifier) =>
    partsOf(build(knex, model, modifier)).narrowings - partsOf(build(knex, model)).narrowings;
  const isCovered =
    joinTableModify &&
    covered.join > 0 &&
    added(joinTableModelClass, joinTableModify) === covered.join;
  const joinQuery =
    joinTableModify && !isCovered && build(knex, joinTableModelClass, joinTableModify).toSQL();
  const join = joinQuery ? JSON.stringify([joinQuery.sql, joinQuery.bindings]) : undefined;
  const choosesSchema = (model: typeof Model, modifier?: Modifier | null) =>
    modifier && schemaOf(build(knex, model, modifier)) !== schemaOf(build(knex, model));
  if (
    choosesSchema(relatedModelClass, modify) ||
    choosesSchema(joinTableModelClass, joinTableModify)
  )
    report.mistake(where, 'its modifier chooses a schema. Have the related model choose it.');
  if (!modify) return { slice: { related: false, join }, order: [] };

  const parts = partsOf(build(knex, relatedModelClass, modify));
  if (parts.hasOffset || (parts.hasLimit && !relation.isOneToOne())) {
    report.mistake(where, 'its modifier has a limit or an offset. Clients page it instead.');
  }
  const order = parts.order.flatMap(({ column, descending }) => {
    const columns = column
      ? tables.find(target, [column], `${where} (order of its modifier)`)
      : report.mistake(where, 'its modifier may order only by columns of the related table.');
    return columns?.map((by) => ({ path: [], by, descending })) ?? [];
  });
  const related = added(relatedModelClass, modify) > covered.related;
  return { slice: { related, join }, order };
}

/** The conditions of a relation's modifier: the columns of `table` that they name, and the texts in them. */
export function readFilter(
  { relatedModelClass, modify }: Pick<Relation, 'relatedModelClass' | 'modify'>,
  table: MappedTable,
  knex: Knex,
) {
  const { sql: text, bindings } = build(knex, relatedModelClass, modify).toSQL();
  const [, conditions = ''] = modify ? text.split(/ where (.*)/s) : [];
  const words = new Set(conditions.toLowerCase().split(/[^\p{L}\d_]+/u));
  const literals = Array.from(conditions.matchAll(/'([^']*)'/g), ([, literal]) => literal);
  return {
    conditions,
    columns: table.columns.filter((it) => !it.autoIncrement && words.has(it.name.toLowerCase())),
    texts: [...bindings, ...literals].filter((it) => typeof it === 'string'),
  };
}

export function isSliced({ slice }: Relationship): boolean {
  return slice.related || slice.join !== undefined;
}

/** The relationship that stands for a change which names none: an unfiltered one, if there is one. */
export function widestOn(association: Association): Relationship {
  const all = relationshipsOn(association);
  return all.find((it) => !isSliced(it)) ?? all[0]!;
}

/** A to-one such as "latest comment", which shows one of many links. */
export function picksFirst({ toMany, order }: Relationship): boolean {
  return !toMany && order.length > 0;
}

export function guardedSlicesOf({ ends, servedJoins }: ResourceType): Relationship[] {
  const associations = unique([...ends.map(({ association }) => association), ...servedJoins]);
  const isGuarded = ({ access, options }: Relationship) =>
    (access?.write ?? access?.read ?? options.link ?? options.unlink) !== undefined;
  return associations.flatMap(relationshipsOn).filter((it) => isSliced(it) && isGuarded(it));
}

/** The tables that each guarded slice's modifiers read in a subquery or a join, if they read any. */
export function filterSourcesOf(types: readonly ResourceType[], tables: Tables, knex: Knex) {
  const readBy = ({ model, catalog }: MappedTable, modifier: Modifier) => {
    try {
      return tables.readWithin(build(knex, model, modifier).clearSelect().toSQL().sql, catalog);
    } catch {
      // It binds a value that only a request has.
      return [ANY_TABLE];
    }
  };
  const entries = unique(types.flatMap((type) => type.guardedSlices)).map((it) => {
    const { slice, relation, target, association } = it;
    const read = [
      ...(slice.related ? readBy(target, relation.modify!) : []),
      ...(slice.join ? readBy(association.table, relation.joinTableModify!) : []),
    ];
    return [it, read] as const;
  });
  return new Map(entries.filter(([, read]) => read.length > 0));
}
