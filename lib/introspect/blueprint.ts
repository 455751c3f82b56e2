import type { CatalogColumn } from '../dialects/catalog.js';
import type { ResourceOptions } from '../options.js';

/** A model as plain data, from which `introspect` makes a class and `scaffold` a source file. */
export interface Blueprint {
  readonly className: string;
  readonly tableName: string;
  readonly idColumn: string | string[];
  readonly properties: readonly PropertyBlueprint[];
  readonly relations: readonly RelationBlueprint[];
  readonly options: Pick<ResourceOptions, 'type' | 'relationships'>;
}

export interface PropertyBlueprint {
  readonly name: string;
  /** The column's name as Knex gives and takes it. */
  readonly identifier: string;
  readonly column: CatalogColumn;
}

/** One column as `table.column`, or several. */
export type Reference = string | string[];

export interface RelationBlueprint {
  readonly name: string;
  readonly kind:
    | 'BelongsToOneRelation'
    | 'HasOneRelation'
    | 'HasManyRelation'
    | 'ManyToManyRelation';
  readonly className: string;
  readonly join: {
    readonly from: Reference;
    readonly through?: { from: Reference; to: Reference; extra?: Record<string, string> };
    readonly to: Reference;
  };
}

/** The columns whose property has another name, by property. */
export function renamedColumns({ properties }: Blueprint): Record<string, string> {
  const renamed = properties.filter(({ name, identifier }) => name !== identifier);
  return Object.fromEntries(renamed.map(({ name, identifier }) => [name, identifier]));
}
