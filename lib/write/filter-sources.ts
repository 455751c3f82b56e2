import type { Viewer } from '../access/viewer.js';
import { mayRefuseLinks } from '../schema/ends.js';
import { ANY_TABLE, type Tables } from '../schema/statement-tables.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import type { Plan } from './plan/plan.js';

// A slice's filter may read other rows than the link's own, in a subquery or a join. A write to their
// table may then take any link into or out of the slice.

export function mayRefuseCrossings(viewer: Viewer, slice: Relationship): boolean {
  return !viewer.canWrite(slice) || mayRefuseLinks(slice);
}

/** The slices that may refuse this caller, and whose filters read a table that is written. */
export function slicesReading(
  viewer: Viewer,
  writtenOf: (tables: Tables) => readonly string[],
): Relationship[] {
  const { filterSources, tables } = viewer.schema;
  if (filterSources.size === 0) return [];
  const written = writtenOf(tables);
  const overlaps = (read: readonly string[]) =>
    written.some((it) => it === ANY_TABLE || read.includes(it) || read.includes(ANY_TABLE));
  return [...filterSources].flatMap(([slice, read]) =>
    overlaps(read) && mayRefuseCrossings(viewer, slice) ? slice : [],
  );
}

/** With those of its links, which need have no constraint. */
export function changedByDeleting(tables: Tables, type: ResourceType): string[] {
  const ofLinks = [...type.ends.map(({ association }) => association), ...type.foreignJoins];
  return [type, ...ofLinks.map(({ table }) => table)].flatMap(({ catalog }) => [
    ...tables.reachedBy('delete', catalog),
    ...tables.reachedBy('update', catalog),
  ]);
}

export function changedByLinking(
  tables: Tables,
  { association }: Pick<Relationship, 'association'>,
) {
  const { catalog } = association.table;
  const unjoined = association.kind === 'joinTable' ? tables.reachedBy('delete', catalog) : [];
  return [...tables.reachedBy('update', catalog), ...unjoined];
}

/** `edited` are the types of the rows that hooks may give values. */
export function changedByPlan(tables: Tables, plan: Plan, edited: readonly ResourceType[]) {
  const { operation, subject, values, valuesOfOthers, steps, deletion } = plan;
  const isUpdated = operation.kind === 'update' || Object.keys(values).length > 0;
  const updated = new Set([
    ...(isUpdated ? [subject.type] : []),
    ...edited,
    ...Array.from(valuesOfOthers?.keys() ?? [], ({ type }) => type),
  ]);
  return [
    ...(subject.isNew ? tables.reachedBy('insert', subject.type.catalog) : []),
    ...[...updated].flatMap(({ catalog }) => tables.reachedBy('update', catalog)),
    ...steps.flatMap((step) => changedByLinking(tables, step)),
    ...[...deletion.byType.keys()].flatMap((type) => changedByDeleting(tables, type)),
  ];
}
