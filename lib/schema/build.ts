import type { Knex } from 'knex';
import { groupBy, Memo, unique } from '../collections.js';
import type { Database } from '../database/database.js';
import type { Dialect } from '../dialects/dialect.js';
import type { ApiOptions, Resource } from '../options.js';
import { physicalName } from '../orm/names.js';
import { actionsOf } from './actions.js';
import { AssociationRegistry } from './association-registry.js';
import { settleAssociation } from './associations.js';
import { attributesOf } from './attributes.js';
import { checkResourceOptions, DEFAULT_LIMITS } from './check-options.js';
import { settleDeleteActions } from './delete-actions.js';
import { Discriminators } from './discriminators.js';
import { foreignKeysOf } from './ends.js';
import { presetForeignKeys, setFields } from './fields.js';
import { catalogFor } from './known-catalog.js';
import { locate, markMovables } from './locations.js';
import { bySpelling } from './naming.js';
import { newType } from './new-type.js';
import { branchesFrom, readDeclarations } from './polymorphic.js';
import { RelationReader, type Surroundings } from './relations.js';
import type { Report } from './report.js';
import { settleServedJoins } from './served-joins.js';
import { filterSourcesOf, guardedSlicesOf } from './slices.js';
import { adoptSubtypes, baseAmong, checkInherited } from './subtypes.js';
import { Tables } from './statement-tables.js';
import { warningsAboutTables } from './table-warnings.js';
import { schemaAtStartUp, TableMapper, tableNameOf } from './tables.js';
import type { Draft, Movable, Relationship, ResourceType, Schema } from './types.js';
import { markUnclearKeys } from './unclear-keys.js';
import { wholeOf } from './unions.js';
import { rootOf, variantsOf } from './variants.js';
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
  const catalog = await catalogFor(options, dialect, unique(schemas));
  const tables = new TableMapper(knex, dialect, catalog, report);

  const types = resources.flatMap(
    (it) => newType(it, baseAmong(resources, it), { api: options, tables, report }) ?? [],
  );
  for (const type of types) adoptSubtypes(type, types, { tables, report });
  const relationships = readRelationships(types, { knex, tables, report, options, dialect });
  for (const type of types) {
    const inherited = (type.base && relationships.get(type.base)) ?? [];
    const given = type.base && resources.find(({ model }) => model === type.model);
    if (given) checkInherited(given, inherited, report);
    const attributes = attributesOf(type, { knex, dialect, naming: options.naming });
    setFields(type, [...attributes, ...inherited, ...(relationships.get(type) ?? [])], report);
    type.actions = actionsOf(type, options.naming, report);
    type.wantsRecords =
      type.observed ||
      variantsOf(rootOf(type)).some(({ traits }) => traits.hooksWrites) ||
      type.ends.some(({ association }) => association.hasLinkRules);
    if (!type.base) settleDeleteActions(type, options.defaultAccess === 'deny');
    type.guardedSlices = guardedSlicesOf(type);
    if (type.options.joinTable && !type.base && type.joinedEnds.length === 0)
      report.mistake(
        `${type.model.name}.joinTable`,
        'no relation or foreign key says which other resources its rows join.',
      );
    setClientIds(type, database.canReturn);
    report.warnings.push(...warningsAbout(type, types, options));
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
  const statementTables = new Tables(catalog);
  return {
    types: new Map(types.map((type) => [type.name, type])),
    paths: bySpelling(types, (type) => [type.name, type.path]),
    catalog,
    tables: statementTables,
    filterSources: filterSourcesOf(types, statementTables, knex),
    limits,
    parameters: options.parameters ?? [],
    runAs: options.runAs,
    meta: options.meta,
    offers: {
      live: Boolean(options.live),
      stats: Boolean(options.stats),
      csv: Boolean(options.csv),
      dryRun: Boolean(options.dryRun),
    },
    links: options.links ?? true,
    denyByDefault: options.defaultAccess === 'deny',
    hasScopes: types.some(({ isScoped }) => isScoped),
    hasAfterCommit: types.some((it) => it.options.afterCommit),
    movables,
    fieldRules: fieldRulesOf(types),
    readOnly: options.readOnly === true ? READ_ONLY : options.readOnly || undefined,
    memo: new Memo(),
  };
}

/** The relationships that each type declares, on associations that have been settled. */
function readRelationships(
  types: readonly Draft<ResourceType>[],
  given: Omit<Surroundings, 'associations' | 'discriminators'> & { dialect: Dialect },
): Map<ResourceType, Relationship[]> {
  const { knex, tables, report, options: api, dialect } = given;
  const associations = new AssociationRegistry(types, tables);
  const discriminators = new Discriminators(
    types.map(({ model }) => model),
    knex,
  );
  const around = { ...given, associations, discriminators };
  const declarations = types.flatMap((type) => readDeclarations(type, around));
  const reader = new RelationReader(around);
  const relationships = new Map(
    types.map((type) => [type, presetForeignKeys(type, reader.read(type))]),
  );
  const polymorphic = declarations.map((it) => [it, branchesFrom(it, around)] as const);

  for (const type of types)
    if (type.base)
      Object.assign(type, { ends: type.base.ends, foreignJoins: type.base.foreignJoins });
  for (const type of types) markUnclearKeys(type, knex);
  for (const association of associations.all.values())
    settleAssociation(association, { api, dialect, report });
  settleServedJoins(types, associations.joins);
  for (const [declaration, branches] of polymorphic)
    relationships.get(declaration.owner)?.push(...wholeOf(declaration, branches));
  return relationships;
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

function setClientIds(type: Draft<ResourceType>, canReturn: boolean): void {
  const { key, options, traits } = type;
  const isGenerated = key.some(
    (column) => column.autoIncrement || column.generated || (column.hasDefault && canReturn),
  );
  const supplied = [
    ...foreignKeysOf(type).flatMap(({ shared }) => shared),
    ...type.attributes.flatMap(({ column, writable }) => (writable ? column : undefined)),
  ];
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
  types
    .filter(({ base }) => !base)
    .sort(byName)
    .forEach(visit);
  for (const type of types) type.lockRank = rootOf(type).lockRank;
}
