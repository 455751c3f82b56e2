import { unique } from '../collections.js';
import { foreignKeysOf, relationshipsOn } from './ends.js';
import { areUnique, constraintOn, needsValue, sameColumns, sameNames } from './tables.js';
import type { Column, Draft, EndPlace, JoinAssociation, ResourceType } from './types.js';

// Whether the rows of a served table are links between two others, or records that refer to them.

export interface ServedJoin {
  /** The type that serves the table. */
  readonly type: Draft<ResourceType>;
  readonly ends: readonly EndPlace[];
  /** Undefined where no relationship crosses the table. */
  readonly association: JoinAssociation | undefined;
}

const TIMES = new Set(['date', 'time', 'datetime']);

/** Those of the declared joins that hold links, and the served join tables that no relation crosses. */
export function joinsAmong(
  types: readonly ResourceType[],
  declared: readonly ServedJoin[],
): ServedJoin[] {
  const uncrossed = types
    .filter((type) => !type.base && !declared.some((it) => it.type === type))
    .map((type) => ({ type, ends: parentsOf(type, types), association: undefined }))
    .filter((it) => it.type.options.joinTable ?? isPlainJoin(it));
  const crossed = declared.filter((it) => it.type.options.joinTable ?? !holdsRecords(it));
  return [...crossed, ...uncrossed].filter(canBeLinks);
}

/** The served rows to which its rows refer, by a relation or by a constraint. */
function parentsOf(type: ResourceType, types: readonly ResourceType[]): EndPlace[] {
  const related = foreignKeysOf(type).map(({ parent }) => parent);
  const constrained = type.catalog.foreignKeys.flatMap((key) => {
    if (related.some((it) => sameNames(it.linkColumns, key.columns))) return [];
    const linkColumns = columnsNamed(type, key.columns);
    const parent = types.find((it) => !it.base && constraintOn(type, linkColumns, it) === key);
    if (!parent) return [];
    const columns = columnsNamed(parent, key.references);
    return { type: parent, columns, linkColumns, discriminator: undefined };
  });
  return [...related, ...constrained];
}

/** Beside a single served parent, a key to a table that is not served may be the other end. */
function unservedKeysOf(type: ResourceType, parents: readonly EndPlace[]): Column[][] {
  if (parents.length !== 1) return [];
  return type.catalog.foreignKeys
    .filter((key) => !parents.some((it) => sameNames(it.linkColumns, key.columns)))
    .map((key) => columnsNamed(type, key.columns));
}

function columnsNamed({ columns }: ResourceType, names: readonly string[]): Column[] {
  return names.flatMap((name) => columns.find((it) => it.name === name) ?? []);
}

/** A relation may also pass through a table of records, as from a task by its milestone to a project. */
function canBeLinks({ type, ends }: ServedJoin): boolean {
  return ends.every(
    (end) =>
      end.type.catalog !== type.catalog &&
      (sameColumns(end.columns, end.type.key) || areUnique(end.type, end.columns)) &&
      !end.linkColumns.some(({ autoIncrement }) => autoIncrement),
  );
}

/** Two keys that are its primary key, or a unique pair, or all that it has besides an id and times. */
function isPlainJoin(join: ServedJoin): boolean {
  const unserved = unservedKeysOf(join.type, join.ends);
  const keys = [...keysOf(join), ...unserved.flat()];
  if (join.ends.length + unserved.length !== 2) return false;
  if (join.ends.some(({ discriminator }) => discriminator)) return false;
  if (
    sameNames(
      join.type.key,
      keys.map(({ name }) => name),
    )
  )
    return true;
  return (
    ((areUnique(join.type, keys) && !guardsItself(join.type)) ||
      dataOf(join).every((column) => keys.includes(column))) &&
    keys.every(({ nullable }) => !nullable) &&
    !isReferredTo(join.type)
  );
}

/** Such as reviews, one for each user and product: it says who sees a row, and its relations check its keys. */
function guardsItself(type: ResourceType): boolean {
  return type.options.access?.read !== undefined && foreignKeysOf(type).length > 1;
}

/** Such as tickets, through which a project reaches its reporters: a row needs data, and no pair. */
function holdsRecords(join: ServedJoin): boolean {
  const { type, association } = join;
  const keys = keysOf(join);
  const extras = (association ? relationshipsOn(association) : []).flatMap((it) =>
    it.joinAttributes.map(({ column }) => column.name),
  );
  return (
    keys.some(({ nullable }) => nullable) &&
    !areUnique(type, keys) &&
    dataOf(join).some((column) => needsValue(column) && !extras.includes(column.name))
  );
}

function keysOf({ ends }: ServedJoin): Column[] {
  return ends.flatMap(({ linkColumns }) => linkColumns);
}

function dataOf(join: ServedJoin): Column[] {
  const { columns, key } = join.type;
  const marks = join.ends.flatMap(({ discriminator }) => discriminator?.column ?? []);
  const taken = [...key, ...keysOf(join), ...marks].map(({ name }) => name);
  return columns.filter(({ name, kind }) => !taken.includes(name) && !TIMES.has(kind));
}

function isReferredTo(type: ResourceType): boolean {
  return type.ends.some(
    ({ association, end }) => association.kind !== 'foreignKey' || association.parent === end,
  );
}

/** A table with data, in which a pair of keys can repeat, may be either, and is taken for records. */
export function possibleJoin(type: ResourceType, types: readonly ResourceType[]): string[] {
  const { joinedEnds, options, base, name } = type;
  if (joinedEnds.length > 0 || base || (options.joinTable ?? options.access?.read) !== undefined)
    return [];
  const parents = parentsOf(type, types);
  const ruled = parents.find((it) => typeof it.type.options.access?.read === 'function');
  const served = unique(parents.map(({ linkColumns }) => linkColumns.at(-1))).length;
  if (served + unservedKeysOf(type, parents).length < 2 || !ruled) return [];
  return [
    `${name} refers to ${ruled.type.name}, whose read rule does not hide its rows. If they are links, set "joinTable: true". If not, give it a read rule or set "joinTable: false".`,
  ];
}
