import type { CatalogColumn } from '../dialects/catalog.js';
import type { Polymorphic, ResourceOptions } from '../options.js';
import type { Fills } from './infer/fills.js';

/** A model as plain data, from which `introspect` makes a class and `scaffold` a source file. */
export interface Blueprint {
  readonly className: string;
  /** Undefined for a join table that has a model only to fill its columns. */
  readonly type: string | undefined;
  readonly tableName: string;
  readonly idColumn: string | string[];
  readonly properties: readonly PropertyBlueprint[];
  readonly relations: readonly RelationBlueprint[];
  /** By property. */
  readonly fills: Fills;
  readonly options: Pick<ResourceOptions, 'type' | 'relationships' | 'allow'>;
  readonly polymorphic: readonly PolymorphicBlueprint[];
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
  readonly filter?: Record<string, string>;
  readonly join: {
    readonly from: Reference;
    readonly through?: {
      className?: string;
      from: Reference;
      to: Reference;
      extra?: Record<string, string>;
      filter?: Record<string, string>;
    };
    readonly to: Reference;
  };
}

export interface PolymorphicBlueprint extends Omit<Polymorphic, 'types'> {
  readonly name: string;
  /** Class names, by stored value. */
  readonly types: Record<string, string>;
}

/** The columns whose property has another name, by property. */
export function renamedColumns({ properties }: Blueprint): Record<string, string> {
  const renamed = properties.filter(({ name, identifier }) => name !== identifier);
  return Object.fromEntries(renamed.map(({ name, identifier }) => [name, identifier]));
}

/** Gives what stands for a class: the class itself, or its name in source. */
type ClassOf<T> = (className: string) => T;

/** A relation as Objection's `relationMappings` has it, but for its kind. */
export function mappingOf<T>({ className, filter, join }: RelationBlueprint, classOf: ClassOf<T>) {
  const { from, to } = join;
  const mapping = { modelClass: classOf(className), ...(filter && { filter }) };
  if (!join.through) return { ...mapping, join: { from, to } };
  const { className: joinClass, ...through } = join.through;
  const model = joinClass !== undefined && { modelClass: classOf(joinClass) };
  return { ...mapping, join: { from, through: { ...model, ...through }, to } };
}

/** The second argument of `resource`. */
export function optionsOf<T>({ options, polymorphic }: Blueprint, classOf: ClassOf<T>) {
  const entries = polymorphic.map(({ name, ...declaration }) => {
    const types = Object.entries(declaration.types).map(
      ([value, it]) => [value, classOf(it)] as const,
    );
    return [name, { ...declaration, types: Object.fromEntries(types) }] as const;
  });
  return { ...options, ...(entries.length > 0 && { polymorphic: Object.fromEntries(entries) }) };
}
