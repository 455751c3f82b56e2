import type { Model } from 'objection';
import { Memo } from '../collections.js';
import type { ApiOptions, Resource } from '../options.js';
import { declaredTableOf, idColumnsOf } from '../orm/models.js';
import { isReadable } from './grants.js';
import { inflect, isMemberName } from './naming.js';
import type { Report } from './report.js';
import { inheritOptions } from './subtypes.js';
import { TableMapper } from './tables.js';
import type { Draft, MappedTable, ResourceType } from './types.js';

export function newType(
  { model, options: own }: Resource,
  base: Resource | undefined,
  { api, tables, report }: { api: ApiOptions; tables: TableMapper; report: Report },
): Draft<ResourceType> | undefined {
  const options = base ? inheritOptions(base.options, own) : own;
  const table = tables.map(model, model.name);
  const key = table && keyOf(model, table, tables, report);
  if (!table || !key) return undefined;
  // A subtype's table has given its name to the base.
  const bareName = base ? model.name : declaredTableOf(model).split('.').at(-1)!;
  const name = options.type ?? inflect(bareName, api.naming?.types ?? 'plural', api.naming);
  if (!isMemberName(name)) report.mistake(model.name, `"${name}" is no legal type. Set "type".`);
  const { access = {}, beforeWrite, afterWrite, afterCommit } = options;
  const callbacks = [access.update, access.delete, beforeWrite, afterWrite, afterCommit];
  const writes = table.catalog.isView ? [] : (['create', 'update', 'delete'] as const);
  return {
    name,
    ...table,
    ...unsettled(),
    path: options.type ?? inflect(bareName, 'plural', api.naming),
    key,
    options,
    allow: new Set(api.readOnly ? [] : (options.allow ?? writes)),
    requireIfMatch: options.requireIfMatch ?? api.requireIfMatch ?? false,
    pagination: options.pagination ?? api.pagination ?? 'offset',
    observed: [access.create, ...callbacks].some((it) => typeof it === 'function'),
    isScoped: table.traits.narrowsReads || (access.read ?? api.defaultAccess !== 'deny') !== true,
  };
}

/** The members of a type that are filled in once the relations of every model are known. */
export function unsettled() {
  return {
    base: undefined,
    discriminator: undefined,
    subtypes: undefined,
    union: undefined,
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
    memo: new Memo(),
  } satisfies Partial<ResourceType>;
}

function keyOf(model: typeof Model, table: MappedTable, tables: TableMapper, report: Report) {
  const identifiers = idColumnsOf(model);
  if (identifiers.length === 0)
    return report.mistake(model.name, 'a resource needs an "idColumn".');
  const key = tables.find(table, identifiers, `${model.name}.idColumn`);
  if (key?.every(isReadable) ?? true) return key;
  return report.mistake(model.name, 'the database role may not read its "idColumn".');
}
