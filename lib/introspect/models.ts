import { type ColumnNameMappers, Model, type Pojo } from 'objection';
import { type Resource, resource } from '../options.js';
import { type Blueprint, renamedColumns } from './blueprint.js';

export function buildResources(blueprints: readonly Blueprint[]): Resource[] {
  const classes = new Map<string, typeof Model>();
  return blueprints.map((blueprint) => {
    const model = buildModel(blueprint, classes);
    classes.set(blueprint.className, model);
    return resource(model, blueprint.options);
  });
}

function buildModel(blueprint: Blueprint, classes: ReadonlyMap<string, typeof Model>) {
  const model = class extends Model {
    static override tableName = blueprint.tableName;
    static override idColumn = blueprint.idColumn;
    static override columnNameMappers = columnNames(renamedColumns(blueprint));
    static override relationMappings = () =>
      Object.fromEntries(
        blueprint.relations.map(({ name, kind, className, join }) => [
          name,
          { relation: Model[kind], modelClass: classes.get(className)!, join },
        ]),
      );
  };
  return Object.defineProperty(model, 'name', { value: blueprint.className });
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
