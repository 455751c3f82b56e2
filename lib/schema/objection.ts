import type { Knex } from 'knex';
import { type AnyQueryBuilder, Model, QueryBuilder, type QueryContext } from 'objection';
import type { ModelTraits } from './types.js';

// What Objection and Knex have at run time but leave out of their types.

export interface RelationProperty {
  readonly cols: readonly string[];
  isColumn(index: number): boolean;
}

export interface Relation {
  readonly name: string;
  readonly keySide: 'owner' | 'related' | 'join';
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

export function internalsOf(model: typeof Model): ModelInternals {
  return model as unknown as ModelInternals;
}

export interface KnexQuery extends Knex.QueryBuilder {
  readonly _method: string;
  readonly _single: { limit?: unknown; offset?: unknown };
  readonly _statements: { grouping: string; value?: unknown; direction?: unknown }[];
}

/**
 * Runs a query's whole life cycle, with its hooks and its builder's overrides, but has `execute`
 * stand in for the database. Queries of another `method`, which hooks derive from it, run as usual.
 */
export function intercept(
  query: AnyQueryBuilder,
  method: 'select' | 'insert' | 'update',
  execute: (built: KnexQuery) => Promise<unknown>,
): Promise<unknown> {
  return query
    .onBuildKnex((knexQuery) => {
      const built = knexQuery as KnexQuery;
      const usual = built.then.bind(built);
      // oxlint-disable-next-line unicorn/no-thenable -- Objection runs the query by awaiting it.
      built.then = (...handlers) =>
        built._method === method
          ? (execute(built).then(...(handlers as [])) as never)
          : usual(...handlers);
    })
    .execute();
}

/** Runs a write, and gives the database's own count. Undefined if a hook cancelled the statement. */
export async function countRows(query: AnyQueryBuilder, method: 'update' | 'del') {
  let count: number | undefined;
  await query.onBuildKnex((built) => {
    void built.on('query-response', (response: unknown) => {
      if ((built as KnexQuery)._method !== method) return;
      count = Array.isArray(response) ? response.length : Number(response);
    });
  });
  return count;
}

export function traitsOf(model: typeof Model): ModelTraits {
  const differs = (ours: object, base: object) => (names: string[]) =>
    names.some((name) => Reflect.get(ours, name) !== Reflect.get(base, name));
  const hasStatic = differs(model, Model);
  const hasMethod = differs(model.prototype, Model.prototype);
  // The models that Objection makes for join tables have the builder that the exported one extends.
  const isUsualBuilder = [QueryBuilder, Object.getPrototypeOf(QueryBuilder)].includes(
    model.QueryBuilder,
  );
  const hasBuilder = !isUsualBuilder || hasStatic(['query', 'onCreateQuery']);
  const hasAccessors = definesSetters(model);
  const shapesInput =
    hasAccessors ||
    hasMethod(['$parseJson', '$setJson', '$set', '$formatDatabaseJson', '$toDatabaseJson']);
  const hooksEachDelete = hasMethod(['$beforeDelete', '$afterDelete', '$query']);
  return {
    narrowsReads: hasBuilder || hasStatic(['beforeFind']),
    shapesRecords:
      hasBuilder ||
      hasAccessors ||
      hasStatic(['afterFind', 'fromDatabaseJson']) ||
      hasMethod(['$afterFind', '$parseDatabaseJson', '$setDatabaseJson']) ||
      hasMethod(['$formatJson', '$toJson', 'toJSON']),
    parsesRows: hasMethod(['$parseDatabaseJson']),

    shapesInput,
    hooksWrites:
      hasBuilder ||
      shapesInput ||
      hooksEachDelete ||
      model.pickJsonSchemaProperties ||
      Object.keys(new model()).length > 0 ||
      hasMethod(['$beforeInsert', '$afterInsert', '$beforeUpdate', '$afterUpdate']) ||
      hasStatic(['fromJson', 'beforeInsert', 'afterInsert', 'beforeUpdate', 'afterUpdate']) ||
      hasStatic(['beforeDelete', 'afterDelete']),
    hooksEachDelete,
    validates:
      Boolean(internalsOf(model).getJsonSchema()) ||
      hasStatic(['createValidator']) ||
      hasMethod(['$beforeValidate', '$validate', '$afterValidate']),
  };
}

function definesSetters(model: typeof Model): boolean {
  let prototype: object | null = model.prototype;
  while (prototype && prototype !== Model.prototype && prototype !== Object.prototype) {
    const descriptors = Object.values(Object.getOwnPropertyDescriptors(prototype));
    if (descriptors.some((descriptor) => 'get' in descriptor && descriptor.set !== undefined)) {
      return true;
    }
    prototype = Object.getPrototypeOf(prototype) as object | null;
  }
  return false;
}
