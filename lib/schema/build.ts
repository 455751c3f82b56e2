import type { Knex } from 'knex';
import type { Model } from 'objection';
import { groupBy, unique } from '../collections.js';
import type { Database } from '../database/database.js';
import type { ApiOptions, Resource } from '../options.js';
import { declaredTableOf, idColumnsOf } from '../orm/models.js';
import { physicalName } from '../orm/names.js';
import { actionsOf } from './actions.js';
import { settleAssociation } from './associations.js';
import { attributesOf } from './attributes.js';
import { checkResourceOptions, DEFAULT_LIMITS } from './check-options.js';
import { settleDeleteActions } from './delete-actions.js';
import { foreignKeysOf } from './ends.js';
import { presetForeignKeys, setFields } from './fields.js';
import { isReadable } from './grants.js';
import { locate, markMovables } from './locations.js';
import { bySpelling, inflect, isMemberName } from './naming.js';
import { RelationReader } from './relations.js';
import type { Report } from './report.js';
import { settleServedJoins } from './served-joins.js';
import { guardedSlicesOf } from './slices.js';
import { warningsAboutTables } from './table-warnings.js';
import { schemaAtStartUp, TableMapper, tableNameOf } from './tables.js';
import type { Draft, MappedTable, Movable, ResourceType, Schema } from './types.js';
import { warningsAbout } from './warnings.js';

const READ_ONLY = 'This API is read-only.';

/** Models and the database's catalog in, immutable resource types out. Mistakes go to `report`. */
export async function buildSchema(
  database: Database,
  options: ApiOptions,
  report: Report,
): Promise<Schema> {
  const { knex, dialect } = database;
  const resources = options.resources
    .map(
      (entry) => (typeof entry === 'function' ? { model: entry, options: {} } : entry) as Resource,
    )
    .filter((resource) => isUsable(resource, report));
  const schemas = resources.flatMap(({ model }) => {
    const chosen = schemaAtStartUp(knex, model);
    return tableNameOf(knex, model).schema ?? (chosen ? physicalName(knex, chosen) : []);
  });
  if (options.runAs && !dialect.assume) report.mistake('createApi.runAs', 'it needs PostgreSQL.');
  const catalog = await dialect.readCatalog(knex, unique(schemas), options.runAs !== undefined);
  const tables = new TableMapper(knex, dialect, catalog, report);

  const types = resources.flatMap((resource) => newType(resource, options, tables, report) ?? []);
  const relations = new RelationReader(types, { knex, tables, report, options });
  const relationships = types.map((type) => presetForeignKeys(type, relations.read(type)));
  for (const association of relations.associations.values())
    settleAssociation(association, { api: options, dialect, report });
  settleServedJoins(types, relations.joins);
  for (const [index, type] of types.entries()) {
    const attributes = attributesOf(type, { knex, dialect, naming: options.naming });
    setFields(type, [...attributes, ...relationships[index]!], report);
    type.actions = actionsOf(type, options.naming, report);
    type.wantsRecords =
      type.observed ||
      type.traits.hooksWrites ||
      type.ends.some(({ association }) => association.hasLinkRules);
    settleDeleteActions(type, options.defaultAccess === 'deny');
    type.guardedSlices = guardedSlicesOf(type);
    setClientIds(type, database.canReturn);
    report.warnings.push(...warningsAbout(type, options));
  }
  report.warnings.push(...warningsAboutTables(types, options));
  rankForLocking(types);
  for (const [name, [, twin]] of groupBy(types, (type) => type.name)) {
    if (twin) report.mistake(twin.model.name, `the type "${name}" is taken. Set "type".`);
  }

  const movables = markMovables(types);
  for (const movable of movables) checkLocation(movable, knex, report);

  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  limits.defaultPageSize = Math.min(limits.defaultPageSize, limits.maxPageSize);
  return {
    types: new Map(types.map((type) => [type.name, type])),
    paths: bySpelling(types, (type) => [type.name, type.path]),
    limits,
    parameters: options.parameters ?? [],
    runAs: options.runAs,
    meta: options.meta,
    denyByDefault: options.defaultAccess === 'deny',
    hasScopes: types.some(({ isScoped }) => isScoped),
    movables,
    fieldRules: fieldRulesOf(types),
    readOnly: options.readOnly === true ? READ_ONLY : options.readOnly || undefined,
  };
}

function checkLocation(movable: Movable, knex: Knex, report: Report): void {
  try {
    locate(movable, ({ model }) => schemaAtStartUp(knex, model));
  } catch (error) {
    report.mistake(movable.table.model.name, (error as Error).message);
  }
}

function fieldRulesOf(types: readonly ResourceType[]): Schema['fieldRules'] {
  const rules = types
    .flatMap(({ options }) => Object.values(options.access?.fields ?? {}))
    .flatMap((access) => [access?.read, access?.write]);
  return unique(rules.filter((rule) => rule !== undefined));
}

function isUsable({ model, options }: Resource, report: Report): boolean {
  const isSound = checkResourceOptions(options, model.name, report);
  if (model.tableName) return isSound;
  report.mistake(model.name, 'the model has no static "tableName".');
  return false;
}

function newType(
  { model, options }: Resource,
  api: ApiOptions,
  tables: TableMapper,
  report: Report,
): Draft<ResourceType> | undefined {
  const table = tables.map(model, model.name);
  const key = table && keyOf(model, table, tables, report);
  if (!table || !key) return undefined;
  const bareName = declaredTableOf(model).split('.').at(-1)!;
  const name = options.type ?? inflect(bareName, api.naming?.types ?? 'plural', api.naming);
  if (!isMemberName(name)) report.mistake(model.name, `"${name}" is no legal type. Set "type".`);
  const { access = {}, beforeWrite, afterWrite, afterCommit } = options;
  const callbacks = [access.update, access.delete, beforeWrite, afterWrite, afterCommit];
  const writes = table.catalog.isView ? [] : (['create', 'update', 'delete'] as const);
  return {
    ...table,
    name,
    path: options.type ?? inflect(bareName, 'plural', api.naming),
    key,
    options,
    allow: new Set(api.readOnly ? [] : (options.allow ?? writes)),
    requireIfMatch: options.requireIfMatch ?? api.requireIfMatch ?? false,
    pagination: options.pagination ?? api.pagination ?? 'offset',
    observed: [access.create, ...callbacks].some((it) => typeof it === 'function'),
    isScoped: table.traits.narrowsReads || (access.read ?? api.defaultAccess !== 'deny') !== true,
    // These are filled in once the relations of every model are known.
    fields: new Map(),
    attributes: [],
    relationships: [],
    relationshipPaths: new Map(),
    actions: new Map(),
    presets: [],
    wantsRecords: false,
    defaultSort: [],
    shownWith: [],
    servedJoins: [],
    joinedEnds: [],
    guardedSlices: [],
    ends: [],
    foreignJoins: [],
    linkingColumns: [],
    clientIds: 'forbidden',
    lockRank: 0,
  };
}

function keyOf(model: typeof Model, table: MappedTable, tables: TableMapper, report: Report) {
  const identifiers = idColumnsOf(model);
  if (identifiers.length === 0)
    return report.mistake(model.name, 'a resource needs an "idColumn".');
  const key = tables.find(table, identifiers, `${model.name}.idColumn`);
  if (key?.every(isReadable) ?? true) return key;
  return report.mistake(model.name, 'the database role may not read its "idColumn".');
}

function setClientIds(type: Draft<ResourceType>, canReturn: boolean): void {
  const { key, options, traits } = type;
  const isGenerated = key.some(
    (column) => column.autoIncrement || column.generated || (column.hasDefault && canReturn),
  );
  const supplied = foreignKeysOf(type).flatMap(({ shared }) => shared);
  const mayBeSupplied =
    traits.hooksWrites ||
    options.beforeWrite !== undefined ||
    key.every(
      (column) =>
        supplied.includes(column) ||
        options.fromContext?.[column.property] ||
        (canReturn ? column.mayBeFilled : column.defaultExpression),
    );
  if (!(options.clientIds ?? !isGenerated)) type.clientIds = 'forbidden';
  else type.clientIds = isGenerated || mayBeSupplied ? 'optional' : 'required';
}

/** Parents rank before their children, since writes to a parent go on to lock its children. */
function rankForLocking(types: readonly Draft<ResourceType>[]): void {
  const visited = new Set<ResourceType>();
  let rank = 0;
  const byName = (left: ResourceType, right: ResourceType) => (left.name < right.name ? -1 : 1);
  const visit = (type: Draft<ResourceType>) => {
    if (visited.has(type)) return;
    visited.add(type);
    const parents = foreignKeysOf(type).map(({ parent }) => parent.type);
    parents.sort(byName).forEach(visit);
    type.lockRank = rank++;
  };
  types.toSorted(byName).forEach(visit);
}
