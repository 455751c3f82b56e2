import { unique } from '../../collections.js';
import { type ApiError, failure } from '../../errors.js';
import { notAllowed } from '../../request/writes.js';
import { permits } from '../../schema/allowed-writes.js';
import { holdsRequiredKey } from '../../schema/ends.js';
import { isSliced } from '../../schema/slices.js';
import type { Relationship } from '../../schema/types.js';
import { formatId } from '../../values/ids.js';
import type { WriteContext } from '../context.js';
import { referenceTo, rowAt, type RowLink } from '../load/row-link.js';
import {
  childOf,
  isDoomed,
  type JoinStep,
  judgedSteps,
  type KeyStep,
  madeBy,
  orphansOf,
  parentOf,
  peersFor,
  type Plan,
  type PlannedLink,
  type Step,
} from '../plan/plan.js';

// What `allow`, `readOnly`, `relationshipUrlOnly`, `fromContext` and field rules say of each link.

export function parentIsNotPreset(_: WriteContext, { steps }: Plan): void {
  for (const { isParentRoute, relationship, near, added } of steps) {
    if (!isParentRoute || added.length === 0) continue;
    const preset = relationship.peers.find((peer) => peer.preset && peer.near === near);
    if (preset)
      throw failure(
        'field-not-writable',
        `The server sets "${preset.name}", and not to this parent.`,
      );
  }
}

/** Holds the options of both sides against each link that changes. */
export function optionsAllow({ viewer }: WriteContext, plan: Plan): void {
  for (const step of judgedSteps(plan)) {
    const { relationship, pointer, added, removed, edited, order } = step;
    if (step.isPreset || (added.length + removed.length + edited.length === 0 && !order)) continue;
    const peers = unique(
      [...added, ...removed, ...edited, ...(order ?? [])].flatMap((link) => heldTo(step, link)),
    );
    if (peers.some((peer) => !viewer.canWrite(peer))) {
      throw failure('field-not-writable', `You may not change "${relationship.name}".`, {
        pointer,
      });
    }
    if (step.kind === 'join' && step.isImplied) checkAsJoinRow(step);
    else if (plan.operation.kind !== 'link' && !step.isImplied) checkInDocument(plan, step);
    checkPresetLinks(plan, step);
    if (step.kind !== 'join') checkPresetColumns(plan, step);
    for (const link of madeBy(step)) checkEffect(plan, step, link, 'add');
    for (const link of removed) checkEffect(plan, step, link, 'remove');
  }
}

/** A join row names no slice, so only the options of the whole hold for it. */
function heldTo(step: Step, link?: RowLink): readonly Relationship[] {
  const peers = link ? peersFor(step, link) : step.relationship.peers;
  return step.isImplied ? peers.filter((peer) => !isSliced(peer)) : peers;
}

/** The API's own default spares it, as it does a required key. So do links that have no other way. */
function checkAsJoinRow(step: JoinStep): void {
  const strict = heldTo(step).find(({ options }) => options.relationshipUrlOnly);
  if (!strict || step.association.derived) return;
  const detail = `"${strict.name}" of ${strict.owner.name} changes only through its relationship URL.`;
  throw failure('write-not-allowed', detail, { pointer: step.pointer });
}

function checkInDocument({ subject }: Plan, step: Step): void {
  const { relationship, pointer } = step;
  const refuse = (detail: string) => failure('write-not-allowed', detail, { pointer });
  const isNew = subject.isNew && step.added.some((link) => link.near === subject);
  const write = isNew ? 'create' : 'replace';
  if (!step.isParentRoute && !relationship.allow.has(write))
    throw refuse(notAllowed(relationship, write));
  if (relationship.relationshipUrlOnly && !(isNew && holdsRequiredKey(step))) {
    throw refuse(`"${relationship.name}" changes only through its relationship URL.`);
  }
}

function serverSets(what: string, step: Step, { pointer = step.pointer }: PlannedLink): ApiError {
  return failure('field-not-writable', `The server sets ${what}.`, { pointer });
}

/** What the server has set stays, whichever relation would write its key. */
function checkPresetLinks(plan: Plan, step: Step): void {
  const onSameKey = step.kind === 'join' ? [] : step.association.child.relationships;
  for (const { preset, near, name, owner } of [...heldTo(step), ...onSameKey]) {
    const survives = (link: PlannedLink) => !isDoomed(plan, rowAt(step, link, near));
    const link = preset && [...madeBy(step), ...step.removed].find(survives);
    if (link) throw serverSets(`"${name}" of ${owner.name}`, step, link);
  }
}

function checkPresetColumns(plan: Plan, step: KeyStep): void {
  const { child, parent, shared } = step.association;
  for (const field of child.type.presets) {
    const column = field.kind === 'attribute' ? field.column : undefined;
    if (!column || !parent.linkColumns.includes(column) || shared.includes(column)) continue;
    const differs = (link: PlannedLink) =>
      formatId(childOf(step, link).valuesOf([column])) !==
      formatId([referenceTo(parent, parentOf(step, link))[column.property] ?? null]);
    const link =
      step.added.find(differs) ?? (column.nullable ? orphansOf(plan, step)[0] : undefined);
    if (link) throw serverSets(`this link of ${child.type.name}`, step, link);
  }
}

function checkEffect(plan: Plan, step: Step, link: PlannedLink, effect: 'add' | 'remove'): void {
  const source = { pointer: link.pointer ?? step.pointer };
  for (const peer of heldTo(step, link)) {
    const write = rowAt(step, link, peer.near).isNew ? 'create' : effect;
    if (!permits(peer, write)) throw failure('write-not-allowed', notAllowed(peer, write), source);
  }

  const child = step.kind === 'join' ? undefined : childOf(step, link);
  const changed = child ? [child] : effect === 'remove' ? [link.near, link.far] : [];
  if (changed.some((row) => !row.visible)) {
    throw failure('forbidden', 'This would take the place of a link that you cannot see.', source);
  }
  if (!child || child.isNew) return;
  const write = isDoomed(plan, child) ? 'delete' : 'update';
  if (!child.type.allow.has(write)) {
    throw failure(
      'write-not-allowed',
      `Resources of type ${child.type.name} cannot be ${write}d.`,
      source,
    );
  }
}
