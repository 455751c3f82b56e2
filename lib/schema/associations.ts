import { unique } from '../collections.js';
import type { Dialect } from '../dialects/dialect.js';
import { suggest } from '../errors.js';
import type { ApiOptions, RelationshipOptions } from '../options.js';
import { propertyOfColumn } from '../orm/models.js';
import { settleWrites } from './allowed-writes.js';
import {
  endsOf,
  foreignKeysOf,
  mayRefuseLinks,
  referringColumns,
  relationshipsOn,
  servedJoinOf,
} from './ends.js';
import type { Report } from './report.js';
import { isSliced, picksFirst } from './slices.js';
import {
  areUnique,
  asReference,
  cannotBeLinks,
  needsValue,
  sameColumns,
  sameNames,
} from './tables.js';
import { isStampedByModel } from './timestamps.js';
import { hidesRows } from './triggers.js';
import type {
  Association,
  Column,
  Draft,
  End,
  ForeignKeyAssociation,
  JoinAssociation,
  Relationship,
  ResourceType,
} from './types.js';
import { isA, rootOf } from './variants.js';

const whereOf = ({ owner, property }: Relationship) => `${owner.model.name}.${property}`;

/** Works out what the catalog and the options of both sides say of an association. */
export function settleAssociation(
  association: Draft<Association>,
  { api, dialect, report }: { api: ApiOptions; dialect: Dialect; report: Report },
): void {
  const relationships = relationshipsOn(association);
  const declares = (holds: (options: RelationshipOptions) => unknown) =>
    relationships.some(({ options }) => holds(options));
  association.hasLinkRules = declares(({ link, unlink }) => (link ?? unlink) !== undefined);
  association.acyclic = declares(({ acyclic }) => acyclic);
  association.reassign = !declares(({ reassign }) => reassign === false);

  if (association.kind === 'foreignKey') settleForeignKey(association, dialect);
  else settleJoinTable(association, api);
  for (const relationship of relationships) applyOptions(relationship, report);
  for (const relationship of relationships as Draft<Relationship>[]) {
    const positions = endsOf(association).map((end) => end.position);
    relationship.joinAttributes = relationship.joinAttributes.filter(
      ({ column }) => !positions.includes(column) && !isGuarded(servedJoinOf(relationship), column),
    );
    relationship.peers = relationships.filter((other) => covers(other, relationship));
  }
  settleWrites(relationships);
}

/** What the join table's own resource does not show to all must not show on its links. */
function isGuarded(through: ResourceType | undefined, { index }: Column): boolean {
  if (!through) return false;
  const { hidden = [], writeOnly = [], access } = through.options;
  const { property } = through.columns[index]!;
  return (
    [...hidden, ...writeOnly].includes(property) || access?.fields?.[property]?.read !== undefined
  );
}

/** Whether every link of `narrow` is also one of `wide`. */
function covers(wide: Relationship, narrow: Relationship): boolean {
  if (wide === narrow) return true;
  const [owner, target] =
    wide.near === narrow.near ? [narrow.owner, narrow.target] : [narrow.target, narrow.owner];
  if (
    wide.slice.related ||
    picksFirst(wide) ||
    !isA(owner, wide.owner) ||
    !isA(target, wide.target)
  )
    return false;
  return wide.slice.join === undefined || wide.slice.join === narrow.slice.join;
}

function isSingle({ table }: Association, end: End): boolean {
  return (
    areUnique(table, referringColumns(end)) ||
    end.relationships.some(
      (it) => !it.toMany && !isSliced(it) && !picksFirst(it) && !it.target.base,
    )
  );
}

function settleForeignKey(association: Draft<ForeignKeyAssociation>, dialect: Dialect): void {
  const { child, parent }: Record<'child' | 'parent', Draft<End>> = association;
  association.owned = [child, parent].some((end) =>
    end.relationships.some((it) => it.options.owned),
  );
  const foreignKey = parent.linkColumns;
  child.single = true;
  child.pinned = association.owned;
  parent.single = isSingle(association, parent);
  parent.onDelete = association.owned ? 'cascade' : undefined;

  const otherKeys = foreignKeysOf(child.type)
    .map((other) => other.parent.linkColumns)
    .filter((columns) => !sameColumns(columns, foreignKey));
  const inOtherKeys = foreignKey.length > 1 ? otherKeys.flat() : [];
  const shared = referringColumns(parent).filter(
    (it) => child.type.key.includes(it) || inOtherKeys.includes(it),
  );
  const clearable = foreignKey.filter((column) => column.nullable && !shared.includes(column));
  const mark = parent.discriminator;
  const isEnforced =
    dialect.alwaysChecksKeys && parent.constraint && !parent.constraint.isUnvalidated;
  Object.assign(association, {
    shared,
    clearable:
      clearable.length > 0 && mark?.isDeclared && mark.column.nullable
        ? [...clearable, mark.column]
        : clearable,
    siblings: foreignKeysOf(child.type).filter(
      (it) =>
        it !== association &&
        mark &&
        it.parent.discriminator &&
        sameColumns(it.parent.linkColumns, foreignKey),
    ),
    mayDangle: !isEnforced || hidesRows(parent.type),
    uniquePairs: true,
  });
  // Where two tables each name the other by one pair of keys, one of them has to count.
  const isMutual = foreignKeysOf(parent.type).some(
    ({ parent: end }) =>
      sameColumns(end.linkColumns, parent.columns) && sameColumns(end.columns, foreignKey),
  );
  if (!isMutual && !parent.type.catalog.isView) {
    for (const column of foreignKey) Object.assign(column, asReference(column));
  }
  for (const relationship of child.relationships as Draft<Relationship>[]) {
    relationship.required = association.clearable.length === 0 && !relationship.preset;
  }
}

function settleJoinTable(association: Draft<JoinAssociation>, api: ApiOptions): void {
  const { table, through } = association;
  const ends: Draft<End>[] = endsOf(association);
  const linkColumns = ends.flatMap(referringColumns);
  for (const end of ends) end.single = isSingle(association, end);

  const { access, allow, fromContext } = through?.options ?? {};
  const isLink = (name: string) => linkColumns.some((column) => column.name === name);
  const isFilled = (column: Column) =>
    isStampedByModel(table, column) ||
    (table.traits.hooksInserts &&
      column.kind !== 'integer' &&
      sameColumns(through?.key ?? [], [column]));
  const servesRecords =
    through !== undefined &&
    (Boolean(access ?? allow ?? fromContext) ||
      api.defaultAccess === 'deny' ||
      through.observed ||
      foreignKeysOf(through).flatMap(relationshipsOn).some(hasWriteRules) ||
      through.columns.some(
        (column) => needsValue(column) && !isLink(column.name) && !isFilled(column),
      ) ||
      ends.some((end) =>
        sameNames(
          through.key,
          end.linkColumns.map(({ name }) => name),
        ),
      ));
  Object.assign(association, {
    uniquePairs: areUnique(table, unique(linkColumns)),
    derived: servesRecords || cannotBeLinks(table, linkColumns),
  });
}

function hasWriteRules(relationship: Relationship): boolean {
  return (relationship.access?.write ?? true) !== true || mayRefuseLinks(relationship);
}

function applyOptions(relationship: Relationship, report: Report): void {
  const { association, options, toMany, owner, target } = relationship;
  const [near, far] = [relationship.near, relationship.far] as [Draft<End>, Draft<End>];
  const mistake = (message: string) => report.mistake(whereOf(relationship), message);
  const isKey = association.kind === 'foreignKey';
  const isParent = isKey && near === association.parent;

  if (options.owned && !isParent) mistake('"owned" is for a HasMany or a HasOne.');
  if (options.acyclic && rootOf(owner) !== rootOf(target))
    mistake('"acyclic" is for a self-relationship.');
  if (options.reassign === false) {
    if (far.single || !toMany) (far.single ? far : near).pinned = true;
    else mistake('"reassign" is for links that have one holder.');
  }

  if (options.onDelete) {
    const end = isKey ? (association.parent as Draft<End>) : near;
    if (end.onDelete && end.onDelete !== options.onDelete) {
      mistake(`"onDelete" is "${options.onDelete}" here, but other options say "${end.onDelete}".`);
    }
    if (options.onDelete === 'nullify' && isKey && association.clearable.length === 0) {
      mistake('"onDelete" cannot be "nullify", because the foreign key is required.');
    }
    if (options.onDelete === 'cascade' && !isKey) {
      mistake('"onDelete" cannot be "cascade" across a join table.');
    }
    end.onDelete = options.onDelete;
  }
  const deletes = (it: Relationship) => it.options.owned || it.options.onDelete === 'cascade';
  if (isParent && deletes(relationship) && (isSliced(relationship) || target.base || owner.base)) {
    const wider = relationshipsOn(association).filter(
      (it) => !isSliced(it) && !covers(relationship, it),
    );
    const others = isSliced(relationship) ? near.relationships : wider.some(deletes) ? [] : wider;
    const spared = others.find((other) => !deletes(other));
    if (spared) mistake(`it would also delete members of "${spared.property}", on the same key.`);
  }

  if (options.orderBy !== undefined) {
    const { columns } = association.table;
    const position = columns.find(({ property, name, identifier }) =>
      [property, name, propertyOfColumn(owner.model, identifier)].includes(options.orderBy!),
    );
    if (!position) {
      const hint = suggest(
        options.orderBy,
        columns.map(({ property }) => property),
      );
      const table = association.table.catalog.name;
      mistake(`"orderBy" names "${options.orderBy}", which is no column of "${table}".${hint}`);
    } else if (!toMany || position.kind !== 'integer') {
      mistake('"orderBy" needs a to-many relationship and an integer column.');
    } else if (endsOf(association).some((end) => end.linkColumns.includes(position))) {
      mistake('"orderBy" cannot name a column of a key, which reordering would change.');
    }
    near.position = position;
  }
}
