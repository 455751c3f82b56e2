import { randomUUID } from 'node:crypto';
import { type ColumnNameMappers, Model, type Pojo } from 'objection';
import { type Resource, resource } from '../options.js';
import { knownToRename } from '../orm/traits.js';
import { type Blueprint, mappingOf, optionsOf, renamedColumns } from './blueprint.js';
import type { Drafts } from './draft.js';
import type { Filler, Fills } from './infer/fills.js';

type ClassOf = (className: string) => typeof Model;

export function buildResources(drafts: Drafts): Resource[] {
  const blueprints = [...drafts.blueprints.values()];
  const classOf: ClassOf = (className) => classes.get(className)!;
  const classes = new Map(blueprints.map((it) => [it.className, buildModel(it, classOf)]));
  return blueprints
    .filter(({ type }) => type !== undefined)
    .map((blueprint) => resource(classOf(blueprint.className), optionsOf(blueprint, classOf)));
}

function buildModel(blueprint: Blueprint, classOf: ClassOf): typeof Model {
  const model = class extends Model {
    static override tableName = blueprint.tableName;
    static override idColumn = blueprint.idColumn;
    static override columnNameMappers = knownToRename(columnNames(renamedColumns(blueprint)));
    static override relationMappings = () =>
      Object.fromEntries(
        blueprint.relations.map((it) => [
          it.name,
          { relation: Model[it.kind], ...mappingOf(it, classOf) },
        ]),
      );
  };
  addHooks(model.prototype, blueprint.fills);
  return Object.defineProperty(model, 'name', { value: blueprint.className });
}

const FILLERS: Record<Filler, (now: Date) => unknown> = {
  time: (now) => now,
  uuid: () => randomUUID(),
  bareUuid: () => randomUUID().replaceAll('-', ''),
};

/** A model with nothing to fill gets no hooks, and keeps the fast path. */
function addHooks(prototype: Model, { onInsert, onUpdate }: Fills): void {
  if (Object.keys(onInsert).length > 0) {
    prototype.$beforeInsert = function (this: Pojo) {
      const now = new Date();
      for (const [name, filler] of Object.entries(onInsert)) this[name] ??= FILLERS[filler](now);
    };
  }
  if (onUpdate.length > 0) {
    prototype.$beforeUpdate = function (this: Pojo) {
      for (const name of onUpdate) this[name] = new Date();
    };
  }
}

function columnNames(columns: Record<string, string>): ColumnNameMappers {
  const pairs = Object.entries(columns);
  return {
    parse: renameKeys(new Map(pairs.map(([property, column]) => [column, property]))),
    format: renameKeys(new Map(pairs)),
  };
}

function renameKeys(names: ReadonlyMap<string, string>) {
  return (json: Pojo): Pojo =>
    Object.fromEntries(Object.entries(json).map(([key, value]) => [names.get(key) ?? key, value]));
}
