import type { Query } from '../request/query/types.js';
import { isStored } from '../schema/derived.js';
import { isSliced } from '../schema/slices.js';
import { hidesRows } from '../schema/triggers.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import { isAmong } from '../sql/conditions.js';
import { sql } from '../sql/fragments.js';
import { parseId } from '../values/ids.js';
import type { Allowance } from './allowance.js';
import type { ReadContext } from './context.js';
import { Entity } from './entity.js';
import type { Layout } from './layout.js';
import { rowsOf } from './sources.js';

/** Whether one of its resources is a row that looks the same to every caller who may read its fields. */
function isSameForAll(type: ResourceType): boolean {
  const { shownWith, traits, options, attributes, relationships } = type;
  return (
    shownWith.every((it) => !it.isScoped && !hidesRows(it) && !it.subtypes && !it.base) &&
    !traits.shapesRecords &&
    !options.meta &&
    attributes.every(isStored) &&
    relationships.every((it) => (it.toMany ? !it.alwaysLinked : isPlainToOne(it)))
  );
}

function isPlainToOne(relationship: Relationship): boolean {
  const { table } = relationship.association;
  return !isSliced(relationship) && !table.traits.narrowsReads && !hidesRows(table);
}

/** Whether a read by id needs nothing but its row, and nothing of its caller. */
export function isPlainLookUp(type: ResourceType, query: Query): boolean {
  const { include, counted, opaqueValues } = query;
  return !include && counted.length + opaqueValues.length === 0 && type.memo.of(isSameForAll, type);
}

/** The resources with these ids that exist, in one statement. */
export async function lookUp(
  context: ReadContext,
  layout: Layout,
  ids: readonly string[],
  allowance: Allowance,
): Promise<Map<string, Entity>> {
  const { type, projection } = layout;
  const source = rowsOf(context, type);
  const keys = ids.map((id) => parseId(type.key, id)).filter((key) => key !== undefined);
  const rest = sql`from ${source.from} where ${isAmong(context.dialect, source.key, type.key, keys)}`;
  const found = new Map<string, Entity>();
  for (const row of await allowance.select(context.session, projection, rest)) {
    const entity = new Entity(layout, row);
    if (!found.has(entity.id)) found.set(entity.id, entity);
  }
  return found;
}
