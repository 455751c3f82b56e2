import type { Knex } from 'knex';
import { type ColumnNameMappers, Model, QueryBuilder } from 'objection';
import { jsonSchemaOf } from './models.js';
import { hasPostProcessing, postProcess } from './names.js';

/** Which of a model's own behaviours could notice a shortcut. */
export interface ModelTraits {
  /** It may add conditions to its queries, or refuse them. */
  readonly narrowsReads: boolean;
  /** It may change records on their way out. */
  readonly shapesRecords: boolean;
  /** It converts what the driver returns by itself. */
  readonly parsesRows: boolean;

  /** It may change values on their way in, so a column's type says little about its input. */
  readonly shapesInput: boolean;
  /** It takes part in inserts, updates or deletes. */
  readonly hooksWrites: boolean;
  /** It may fill the columns of a new row. */
  readonly hooksInserts: boolean;
  readonly hooksUpdates: boolean;
  /** An update hook may look at `old`, so each row needs an update of its own. */
  readonly wantsOld: boolean;
  /** It may deal with a row's links itself when the row is deleted. */
  readonly hooksDeletes: boolean;
  readonly hooksEachDelete: boolean;
  /** Its static `beforeDelete` can call `cancelQuery`. */
  readonly mayCancelDeletes: boolean;
  readonly validates: boolean;
  /** Its own code validates, and so may change the values. */
  readonly hooksValidation: boolean;
  /** It has code that may query the database during a find, or during a write. */
  readonly queriesInFinds: boolean;
  readonly queriesInWrites: boolean;
}

type Names = Record<'name' | 'identifier' | 'property', string>;

export function traitsOf(model: typeof Model, columns: readonly Names[], knex: Knex): ModelTraits {
  return withMappers(ownTraitsOf(model), model, columns, knex);
}

export function hasOwnBuilder(model: typeof Model): boolean {
  // The models that Objection makes for join tables have the builder that the exported one extends.
  const usual = [QueryBuilder, Object.getPrototypeOf(QueryBuilder)];
  return (
    !usual.includes(model.QueryBuilder) ||
    ['query', 'onCreateQuery'].some((name) => Reflect.get(model, name) !== Reflect.get(Model, name))
  );
}

function ownTraitsOf(model: typeof Model): ModelTraits {
  const differs = (ours: object, base: object) => (names: string[]) =>
    names.some((name) => Reflect.get(ours, name) !== Reflect.get(base, name));
  const hasStatic = differs(model, Model);
  const hasMethod = differs(model.prototype, Model.prototype);
  const hasBuilder = hasOwnBuilder(model);
  const hasAccessors = definesSetters(model);
  const shapesInput =
    hasAccessors ||
    hasMethod(['$parseJson', '$setJson', '$set', '$formatDatabaseJson', '$toDatabaseJson']);
  const hooksUpdates =
    hasMethod(['$beforeUpdate', '$afterUpdate']) || hasStatic(['beforeUpdate', 'afterUpdate']);
  const hooksValidation =
    hasStatic(['createValidator']) || hasMethod(['$beforeValidate', '$validate', '$afterValidate']);
  const wantsOld = looksAtOld(model);
  // A builder may make an update of a delete.
  const hooksEachDelete =
    hasMethod(['$beforeDelete', '$afterDelete', '$query']) || (hasBuilder && wantsOld);
  const hooksDeletes = hasBuilder || hooksEachDelete || hasStatic(['beforeDelete', 'afterDelete']);
  const queriesInWrites =
    hooksUpdates ||
    hooksDeletes ||
    hasMethod(['$beforeInsert', '$afterInsert']) ||
    hasStatic(['beforeInsert', 'afterInsert']);
  return {
    queriesInFinds:
      hasBuilder || hasStatic(['beforeFind', 'afterFind']) || hasMethod(['$afterFind']),
    queriesInWrites,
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
      queriesInWrites ||
      shapesInput ||
      model.pickJsonSchemaProperties ||
      Object.keys(new model()).length > 0 ||
      hasStatic(['fromJson']),
    hooksInserts: hasMethod(['$beforeInsert']) || hasStatic(['beforeInsert']),
    hooksUpdates,
    wantsOld,
    hooksDeletes,
    hooksEachDelete,
    mayCancelDeletes: hasStatic(['beforeDelete']),
    validates: Boolean(jsonSchemaOf(model)) || hooksValidation,
    hooksValidation,
  };
}

/** A function's `length` leaves out rest and default parameters, so its source has to tell. */
function looksAtOld(model: typeof Model): boolean {
  const sourcesOf = (ours: object, base: object, names: string[]) =>
    names.flatMap((name) => {
      const hook: unknown = Reflect.get(ours, name);
      return hook === Reflect.get(base, name) ? [] : String(hook);
    });
  const hasNoParameters = (source: string) =>
    /^[\w$\s]*\(\s*\)/.test(source) && !/\barguments\b|\[native code]/.test(source);
  return (
    !sourcesOf(model.prototype, Model.prototype, ['$beforeUpdate', '$afterUpdate']).every(
      hasNoParameters,
    ) ||
    sourcesOf(model, Model, ['beforeUpdate', 'afterUpdate']).some((it) =>
      /\b(modelOptions|items)\b/.test(it),
    )
  );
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

const renamers = new WeakSet<ColumnNameMappers>();

/** Spares start-up from trying values on mappers of our own. */
export function knownToRename(mappers: ColumnNameMappers): ColumnNameMappers {
  renamers.add(mappers);
  return mappers;
}

/** What a driver or a client may give, in the forms that a converter would react to. */
const SAMPLES = [
  null,
  0,
  1,
  2.5,
  true,
  '',
  ' Text ',
  '1',
  '{}',
  '2001-01-01 00:00:00',
  new Date(0),
  Buffer.of(1),
  {},
];

function changesValues(names: readonly string[], map: (row: object) => unknown): boolean {
  return SAMPLES.some((sample) => {
    try {
      const values = Object.values(
        map(Object.fromEntries(names.map((it) => [it, sample]))) as object,
      );
      return values.length !== names.length || values.some((value) => value !== sample);
    } catch {
      return true;
    }
  });
}

/**
 * Name mappers and Knex's `postProcessResponse` usually only rename, which is done once at start-up.
 * Where they are seen to touch values, every row has to pass through them.
 */
function withMappers(
  traits: ModelTraits,
  model: typeof Model,
  columns: readonly Names[],
  knex: Knex,
): ModelTraits {
  const mappers = model.columnNameMappers;
  const mayConvert = Boolean(mappers) && !renamers.has(mappers);
  const namesBy = (name: keyof Names) => columns.map((column) => column[name]);
  const parses =
    (hasPostProcessing(knex) && changesValues(namesBy('name'), (row) => postProcess(knex, row))) ||
    (mayConvert && changesValues(namesBy('identifier'), (row) => mappers.parse(row)));
  const formats = mayConvert && changesValues(namesBy('property'), (row) => mappers.format(row));
  return {
    ...traits,
    ...(parses && { shapesRecords: true, parsesRows: true }),
    ...(formats && { shapesInput: true, hooksWrites: true }),
  };
}
