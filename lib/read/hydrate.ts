import { types } from 'node:util';
import type { Model } from 'objection';
import { modelQuery } from '../access/conditions.js';
import { fromModelValue, shownValue, toModel, type Values } from '../schema/records.js';
import type { Attribute, ResourceType } from '../schema/types.js';
import type { Value } from '../values/types.js';
import type { ReadContext } from './context.js';
import type { Entity } from './entity.js';
import { asMeta } from './meta.js';

/** Model instances as a find query would give them. Undefined where a hook left one out. */
export async function findModels(
  { session, viewer, dialect }: ReadContext,
  type: ResourceType,
  rows: readonly Readonly<Values>[],
): Promise<(Model | undefined)[]> {
  const transaction = await session.transaction();
  const models = rows.map((values) => toModel(type, values, dialect, transaction));
  if (!type.traits.shapesRecords || models.length === 0) return models;
  const idOf = (model: Model) =>
    JSON.stringify(type.key.map((it) => Reflect.get(model, it.property)));
  const ids = models.map(idOf);
  const find = () =>
    modelQuery(type, transaction, viewer.ctx)
      .resolve([...models])
      .execute();
  const found = (await (type.traits.queriesInFinds ? session.joining(find) : find())) as Model[];
  const [kept, byId] = [new Set(found), new Map(found.map((model) => [idOf(model), model]))];
  return models.map((model, index) => (kept.has(model) ? model : byId.get(ids[index]!)));
}

/** The attributes as a model shows them, by member name. Computed and derived ones are left to the caller. */
export function shownBy(model: Model, values: Readonly<Values>, attributes: readonly Attribute[]) {
  // A find hook may have replaced the instance with a plain object.
  const json = (typeof model.toJSON === 'function' ? model.toJSON() : model) as Record<
    string,
    unknown
  >;
  const shown: Record<string, Value> = {};
  for (const { name, property, column, compute } of attributes) {
    if (compute || column?.derive || json[property] === undefined) continue;
    shown[name] = shownValue(column, column && values[column.index], json[property]);
  }
  return shown;
}

/** Passes entities of one layout through their model, which the fast path spares the others. */
export async function hydrate(context: ReadContext, entities: readonly Entity[]): Promise<void> {
  const { type, shape } = entities[0]!.layout;
  const rows = entities.map((entity) => entity.valuesOf(type.columns));
  const models = await findModels(context, type, rows);
  const computed = shape.loadedAttributes.filter(({ compute }) => compute);
  const derived = shape.loadedAttributes.flatMap(({ name, column }) =>
    column?.derive ? { name, column } : [],
  );
  const { ctx } = context.viewer;
  for (const [index, entity] of entities.entries()) {
    const model = models[index];
    entity.isWithheld = !model;
    entity.shown = model ? shownBy(model, rows[index]!, shape.loadedAttributes) : {};
    if (!model) continue;
    for (const { name, column } of derived)
      entity.shown[name] = entity.valuesOf([column])[0] ?? null;
  }
  const { meta } = type.options;
  if (computed.length === 0 && !meta) return;
  const complete = async () => {
    for (const [index, entity] of entities.entries()) {
      const model = models[index];
      if (!model) continue;
      for (const { name, compute } of computed)
        entity.shown![name] = fromModelValue(undefined, await compute!(model, ctx)) ?? null;
      if (meta) entity.meta = asMeta(await meta(model, ctx), type.name);
    }
  };
  // These are given no transaction, and requests that each wait for a second connection drain the pool.
  const mayQuery = [meta, ...computed.map((it) => it.compute)].some(types.isAsyncFunction);
  const { session } = context;
  await (mayQuery ? session.joining(complete) : session.joiningIfBlocked(complete));
}
