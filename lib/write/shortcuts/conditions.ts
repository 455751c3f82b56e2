import type { Viewer } from '../../access/viewer.js';
import type { Linkage, Operation } from '../../request/operation.js';
import { endsOf, foreignKeysOf, holdsKey } from '../../schema/ends.js';
import { isSliced } from '../../schema/slices.js';
import { sameColumns } from '../../schema/tables.js';
import { hasTriggers } from '../../schema/triggers.js';
import type { End, MappedTable, Relationship, ResourceType } from '../../schema/types.js';
import { changedByLinking, slicesReading } from '../filter-sources.js';

// A shortcut is taken only where no trigger, policy, hook or rule could tell that it was.

const EXACT_KINDS = new Set(['integer', 'text', 'uuid']);

function isPlainTable(table: MappedTable): boolean {
  const { catalog, traits } = table;
  return !hasTriggers(table) && !catalog.hasRowSecurity && !catalog.hasHeirs && !traits.hooksWrites;
}

function isUnwatched({
  observed,
  guardedSlices,
  joinedEnds,
  base,
  subtypes,
}: ResourceType): boolean {
  return !observed && guardedSlices.length + joinedEnds.length === 0 && !base && !subtypes;
}

function isPlainLink(relationship: Relationship): boolean {
  const { association, branches } = relationship;
  const isPlainEnd = ({ type, position, discriminator, unclear }: End) =>
    isUnwatched(type) && !position && !discriminator && !unclear;
  return (
    !branches &&
    !isSliced(relationship) &&
    !association.hasLinkRules &&
    !association.acyclic &&
    endsOf(association).every(isPlainEnd)
  );
}

/** Whether a row at this end can take another link without losing one. */
function takesMany({ single, relationships }: End): boolean {
  return !single && relationships.every(({ toMany }) => toMany);
}

/** Whether the subject's own INSERT or UPDATE is all that the operation writes. */
export function writesOnlySubject(operation: Operation): boolean {
  const { type } = operation;
  if (!('input' in operation) || (operation.kind === 'create' && operation.parent)) return false;
  const isOwnKey = ({ relationship }: Linkage) =>
    holdsKey(relationship) && isPlainLink(relationship) && takesMany(relationship.far);
  return (
    isPlainTable(type) &&
    isUnwatched(type) &&
    type.presets.every((field) => field.kind === 'attribute') &&
    // A client's id may name a link.
    (operation.kind === 'update' ||
      foreignKeysOf(type).every(({ shared }) => shared.length === 0)) &&
    // SQLite's virtual tables have none, and return nothing.
    type.catalog.primaryKey.length > 0 &&
    operation.input.linkages.every(isOwnKey)
  );
}

/** Whether all that a write needs to know of a row at this end is that it is there. */
function canBePresumed({ type, columns }: End): boolean {
  return (
    !type.catalog.lockableRows &&
    sameColumns(columns, type.key) &&
    // A padded key equals ids that are not its own.
    columns.every(({ kind, sqlType }) => EXACT_KINDS.has(kind) && sqlType !== 'bpchar')
  );
}

/** Whether the operation writes in one statement, and has nothing to check after it. */
export function isOneStatement(operation: Operation, viewer: Viewer): boolean {
  const isUnruled = ({ type }: { type: ResourceType }) => !viewer.scope(type, 'rule');
  if (operation.kind === 'create') {
    return (
      writesOnlySubject(operation) &&
      isUnruled(operation) &&
      operation.type.presets.length === 0 &&
      slicesReading(viewer, (it) => it.reachedBy('insert', operation.type.catalog)).length === 0 &&
      operation.input.linkages.every(({ relationship }) => canBePresumed(relationship.far))
    );
  }
  if (operation.kind !== 'link') return false;
  const { linkage, precondition } = operation;
  const { relationship, mode, members } = linkage;
  const { association } = relationship;
  return (
    association.kind === 'joinTable' &&
    mode !== 'replace' &&
    members.length === 1 &&
    (precondition.tags ?? precondition.unwantedTags) === undefined &&
    association.uniquePairs &&
    !association.through &&
    !association.table.traits.narrowsReads &&
    !relationship.preparesJoinRows &&
    isPlainTable(association.table) &&
    isPlainLink(relationship) &&
    slicesReading(viewer, (it) => changedByLinking(it, relationship)).length === 0 &&
    endsOf(association).every((end) => takesMany(end) && canBePresumed(end) && isUnruled(end))
  );
}
