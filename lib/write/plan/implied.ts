import { groupBy, unique } from '../../collections.js';
import { type Problem, problem, quote } from '../../errors.js';
import { type Operation, pointerOf } from '../../request/operation.js';
import { endsOf, referringColumns, relationshipsOn } from '../../schema/ends.js';
import { joinedEndAt, ownColumns } from '../../schema/served-joins.js';
import { widestOn } from '../../schema/slices.js';
import { sameColumns } from '../../schema/tables.js';
import type { Column, EndPlace, JoinAssociation, ResourceType } from '../../schema/types.js';
import { isA } from '../../schema/variants.js';
import { formatId } from '../../values/ids.js';
import { Unfit } from '../../values/parse.js';
import type { Key, Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { fieldFor, pointerToField } from '../faults.js';
import { storable } from '../fit.js';
import { keyReferredBy, referredKey, rowAt, type RowLink } from '../load/row-link.js';
import { storedLinks } from '../load/stored-links.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import type { JoinRowChange } from './join-rows.js';
import type { JoinStep, PlannedLink } from './plan.js';

// Creating, changing or deleting a row of a served join table is linking and unlinking.

interface Implied {
  readonly steps: readonly JoinStep[];
  readonly missing: readonly Problem[];
  readonly conflicts: readonly Problem[];
}

export const NOTHING_IMPLIED: Implied = { steps: [], missing: [], conflicts: [] };

/** The rows that a join row joins at one end. Undefined where it joins none. */
interface Joined {
  readonly before: StoredRow | undefined;
  readonly after: StoredRow | undefined;
}

type JoinedBy = (change: JoinRowChange, end: EndPlace) => Joined | undefined;

export async function planImplied(
  context: WriteContext,
  operation: Operation,
  all: readonly JoinRowChange[],
): Promise<Implied> {
  const pointer = pointerOf(operation) ?? '';
  const [steps, missing, conflicts]: [JoinStep[], Problem[], Problem[]] = [[], [], []];
  for (const [type, changes] of groupBy(all, ({ row }) => row.type)) {
    const byEnd = new Map<EndPlace, Map<JoinRowChange, Joined>>();
    for (const end of type.joinedEnds.toSorted(
      (left, right) => left.type.lockRank - right.type.lockRank,
    )) {
      const joined = await loadEnd(context, end, changes);
      byEnd.set(end, joined);
      for (const [change, { before, after }] of joined) {
        if (after && after !== before && !isFound(change, end, after))
          missing.push(notFound(context, change, end, after, pointer));
      }
    }
    const joinedBy: JoinedBy = (change, end) => {
      const own = joinedEndAt(type, end);
      return own && byEnd.get(own)?.get(change);
    };
    for (const association of type.servedJoins) {
      const step = impliedStep(association, changes, joinedBy, pointer);
      if ([step.added, step.removed, step.edited, step.kept].every((it) => !it?.length)) continue;
      steps.push(await withTwins(context, step));
      conflicts.push(...(await takenPlaces(context, step)));
    }
  }
  return { steps, missing, conflicts };
}

/** Locks the rows at one end, so that none is deleted or linked from its own side meanwhile. */
async function loadEnd(context: WriteContext, end: EndPlace, changes: readonly JoinRowChange[]) {
  const keysOf = ({ row, values }: JoinRowChange) => {
    const after = referringColumns(end).map((column) =>
      values && Object.hasOwn(values, column.property)
        ? storable(context.dialect, column, values[column.property] as Value)
        : (row.valueIn(column) ?? null),
    );
    // A value that is missing or invalid joins nothing, and is refused or filled in later.
    const reference = after.slice(0, end.linkColumns.length);
    const isValid = values && !after.some((it) => it instanceof Unfit);
    return {
      before: row.isNew ? undefined : keyReferredBy(end, row),
      after: isValid ? referredKey(end, reference as Key, after.at(-1)) : undefined,
    };
  };
  const keyed = changes.map((change) => ({ change, ...keysOf(change) }));
  const keys = keyed
    .flatMap(({ before, after }) => [before, after])
    .filter((key) => key !== undefined);
  await context.rows.loadBy(end.type, end.columns, keys, { lock: 'update' });
  const rowOf = await context.rows.referredTo(end.type, end.columns, keys, true);
  return new Map(
    keyed.map(({ change, before, after }): [JoinRowChange, Joined] => {
      const { row, linkColumns = [] } = change.newParent ?? {};
      const created =
        row && isA(row.type, end.type) && sameColumns(linkColumns, end.linkColumns)
          ? row
          : undefined;
      return [
        change,
        { before: before && rowOf(before), after: created ?? (after && rowOf(after)) },
      ];
    }),
  );
}

/** What the server sets need not be visible to the caller. */
function isFound({ row }: JoinRowChange, { linkColumns }: EndPlace, joined: StoredRow): boolean {
  const isPreset = (column: Column) =>
    row.type.presets.some((it) =>
      it.kind === 'attribute' ? it.column === column : it.far.linkColumns.includes(column),
    );
  return joined.visible || (row.isNew && linkColumns.every(isPreset));
}

function notFound(
  { viewer }: WriteContext,
  { row, pointer }: JoinRowChange,
  end: EndPlace,
  joined: StoredRow,
  resource: string,
): Problem {
  const [field] = end.linkColumns
    .flatMap(({ property }) => fieldFor(row.type, property, viewer) ?? [])
    .slice(-1);
  const key = quote(formatId(joined.valuesOf(end.columns)));
  const detail = `There is no resource of type ${end.type.name} with the key ${key}. Create it first, or check the key.`;
  return problem('related-not-found', detail, {
    pointer: pointer ?? (field ? pointerToField(resource, field) : `${resource}/id`),
  });
}

function impliedStep(
  association: JoinAssociation,
  changes: readonly JoinRowChange[],
  joinedBy: JoinedBy,
  pointer: string,
): JoinStep {
  const relationship = widestOn(association);
  const { near, far } = relationship;
  const [added, removed]: [PlannedLink[], PlannedLink[]] = [[], []];
  const [edited, kept]: [PlannedLink[], PlannedLink[]] = [[], []];
  const shown = shownProperties(association);
  for (const change of changes) {
    const [ours, theirs] = [joinedBy(change, near), joinedBy(change, far)];
    const linkAt = (time: keyof Joined): PlannedLink | undefined => {
      const [own, other] = [ours?.[time], theirs?.[time]];
      const properties = time === 'after' ? joinAttributesOf(association, change) : undefined;
      return (
        own && other && { near: own, far: other, pointer: change.pointer ?? pointer, properties }
      );
    };
    const [before, after] = [linkAt('before'), linkAt('after')];
    if (before?.near !== after?.near || before?.far !== after?.far) {
      if (before) removed.push(before);
      if (after) added.push(after);
    } else if (after) {
      const changed = Object.keys(after.properties ?? {});
      if (changed.some((it) => shown.includes(it))) edited.push(after);
      else if (changed.length > 0) kept.push(after);
    }
  }
  return {
    kind: 'join',
    association,
    near,
    far,
    relationship,
    pointer,
    added,
    removed,
    edited,
    kept,
    isImplied: true,
  };
}

/** The columns that belong to a link. The row's others are its own business. */
function shownProperties(association: JoinAssociation): string[] {
  return [
    ...relationshipsOn(association).flatMap((it) => it.joinAttributes.map(({ column }) => column)),
    ...endsOf(association).flatMap(({ position }) => position ?? []),
  ].map(({ property }) => property);
}

/** The row's other values, as the relations' own join model names them. */
function joinAttributesOf(
  association: JoinAssociation,
  { row, values = {} }: JoinRowChange,
): Record<string, Value> {
  const keys = endsOf(association).flatMap(referringColumns);
  const entries = association.table.columns.flatMap((column) => {
    const property = row.type.columns[column.index]?.property ?? '';
    return keys.includes(column) || !Object.hasOwn(values, property)
      ? []
      : [[column.property, values[property]]];
  });
  return Object.fromEntries(entries) as Record<string, Value>;
}

/** Where a pair can repeat, marks the links that other rows hold too. */
async function withTwins(context: WriteContext, step: JoinStep): Promise<JoinStep> {
  const { association, near } = step;
  const links = [...step.added, ...step.removed];
  if (association.uniquePairs || !endsOf(association).some(({ type }) => type.observed))
    return step;
  const among = unique(links.map((link) => link.far)).filter((row) => !row.isNew);
  const stored = await storedLinks(
    context,
    association,
    near,
    unique(links.map((link) => link.near)),
    { among },
  );
  const byOwner = groupBy(stored, (link) => link.near);
  const twinOf = (link: RowLink) => byOwner.get(link.near)?.find(({ far }) => far === link.far);
  return {
    ...step,
    added: step.added.map((link) => ({ ...link, isTwinned: twinOf(link) !== undefined })),
    removed: step.removed.map((link) => ({ ...link, isTwinned: twinOf(link)?.isRepeated })),
  };
}

/** A relationship would move the former link away. A join row has no say over another row. */
async function takenPlaces(context: WriteContext, step: JoinStep): Promise<Problem[]> {
  const { association, added, removed } = step;
  const problems: Problem[] = [];
  for (const end of endsOf(association).filter(({ single }) => single)) {
    const leaving = new Set(removed.map((link) => rowAt(step, link, end)));
    const stored = await storedLinks(
      context,
      association,
      end,
      added.map((link) => rowAt(step, link, end)),
    );
    const taken = new Set(stored.map((link) => link.near).filter((row) => !leaving.has(row)));
    for (const link of added) {
      const row = rowAt(step, link, end);
      const isMoved = end.pinned && leaving.has(row);
      if (taken.has(row) || isMoved) {
        const detail = `The resource ${nameOf(row)} can have only one such link, and has one. Unlink it there first.`;
        problems.push(problem('already-linked', detail, { pointer: link.pointer }));
      }
      taken.add(row);
    }
  }
  return problems;
}

/** The ordered ends of an implied step, each with its position as the served type maps it. */
export function positionsOf(type: ResourceType, { association }: JoinStep) {
  if (!type.servedJoins.includes(association)) return [];
  return endsOf(association).flatMap((end) =>
    ownColumns(type, end.position ? [end.position] : []).map((column) => ({ end, column })),
  );
}
