import type { AnyQueryBuilder, Model, QueryContext } from 'objection';

// What Objection's models have at run time but leave out of their types.

export interface RelationProperty {
  readonly cols: readonly string[];
  readonly _refs: readonly { isPlainColumnRef: boolean }[];
}

export interface Relation {
  readonly name: string;
  readonly isObjectionBelongsToOneRelation?: boolean;
  readonly isObjectionHasManyRelation?: boolean;
  readonly isObjectionManyToManyRelation?: boolean;
  readonly isObjectionBelongsToManyRelation?: boolean;
  isOneToOne(): boolean;
  readonly relatedModelClass: typeof Model;
  readonly ownerProp: RelationProperty;
  readonly relatedProp: RelationProperty;
  readonly modify: Modifier | null | undefined;
  beforeInsert(model: Model, context: QueryContext, owner?: Model): unknown;
  readonly joinTableModelClass: typeof Model;
  readonly joinTableOwnerProp: RelationProperty;
  readonly joinTableRelatedProp: RelationProperty;
  readonly joinTableExtras: readonly { joinTableCol: string; aliasProp: string }[];
  readonly joinTableModify: Modifier | null | undefined;
  joinTableBeforeInsert(model: Model, context: QueryContext): unknown;
}

/** What the application's code may do for a relationship. */
export type RelationCallbacks = Pick<
  Relation,
  'modify' | 'beforeInsert' | 'joinTableModify' | 'joinTableBeforeInsert'
>;

export type Modifier = (query: AnyQueryBuilder) => unknown;

interface ModelInternals {
  getTableName(): string;
  getIdColumnArray(): string[];
  getJsonSchema(): { properties?: Record<string, unknown> } | null;
  getJsonAttributes(): readonly string[];
  getVirtualAttributes(): readonly string[];
  getRelationNames(): string[];
  getRelation(name: string): Relation;
  getRelationMappings(): Record<string, RelationMapping>;
  columnNameToPropertyName(column: string): string;
}

interface RelationMapping {
  readonly beforeInsert?: unknown;
  readonly join: { readonly through?: { modelClass?: unknown; beforeInsert?: unknown } };
}

const internalsOf = (model: typeof Model) => model as unknown as ModelInternals;

export const declaredTableOf = (model: typeof Model) => internalsOf(model).getTableName();

export const idColumnsOf = (model: typeof Model) => internalsOf(model).getIdColumnArray();

export const jsonSchemaOf = (model: typeof Model) => internalsOf(model).getJsonSchema();

export const jsonAttributesOf = (model: typeof Model) => internalsOf(model).getJsonAttributes();

export const virtualAttributesOf = (model: typeof Model) =>
  internalsOf(model).getVirtualAttributes();

export const relationNamesOf = (model: typeof Model) => internalsOf(model).getRelationNames();

/** Throws if the relation's mapping is faulty. */
export const relationOf = (model: typeof Model, name: string) =>
  internalsOf(model).getRelation(name);

export const propertyOfColumn = (model: typeof Model, column: string) =>
  internalsOf(model).columnNameToPropertyName(column);

/** What a relation's mapping asks for, where the relation itself has a default that does nothing. */
export function declaredBy(model: typeof Model, relation: string) {
  const { beforeInsert, join } = internalsOf(model).getRelationMappings()[relation]!;
  return {
    preparesRelated: Boolean(beforeInsert),
    preparesJoinRows: Boolean(join.through?.beforeInsert),
    hasJoinModel: Boolean(join.through?.modelClass),
  };
}

export function toDatabaseJson(model: Model, query: AnyQueryBuilder): object {
  return (model.$toDatabaseJson as (query: AnyQueryBuilder) => object)(query);
}
