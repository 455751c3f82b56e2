import { allows } from '../access/rules.js';
import { failure } from '../errors.js';
import type { Change, ResourceWrite } from '../options.js';
import { notAllowed } from '../request/writes.js';
import { permits } from '../schema/allowed-writes.js';
import { isChildEnd } from '../schema/ends.js';
import type { End, Relationship, ResourceType } from '../schema/types.js';
import { changeOf } from './changes.js';
import { childOf, isEmpty, type Link, nameOf, type Plan, rowAt, type Step } from './plan.js';
import { hasLinkRules, type StoredRow, type Writing } from './rows.js';

export function ruleOf({ viewer }: Writing, type: ResourceType, write: ResourceWrite) {
  return type.options.access?.[write] ?? !viewer.schema.denyByDefault;
}

export function forbidden(write: ResourceWrite, row: StoredRow, pointer?: string) {
  return failure(
    'forbidden',
    `You may not ${write} ${nameOf(row)}.`,
    pointer ? { pointer } : undefined,
  );
}

/**
 * Holds the options of both sides against each link that changes. `by` is the kind of request:
 * a relationship URL's, or a resource document's.
 */
export function checkAllowed(writing: Writing, plan: Plan, by: 'url' | 'document'): void {
  for (const step of plan.steps) {
    const { relationship, association, pointer } = step;
    if (!relationship || step.isPreset || isEmpty(step)) continue;
    const refuse = (detail: string) => failure('write-not-allowed', detail, { pointer });
    const isNew = plan.subject.isNew && step.added.some((link) => link.near === plan.subject);

    if (relationship.peers.some((peer) => !writing.viewer.canWrite(peer))) {
      throw failure('field-not-writable', `You may not change "${relationship.name}".`, {
        pointer,
      });
    }
    if (by === 'document' && !step.isParentRoute) {
      const write = isNew ? 'create' : 'replace';
      if (!relationship.allow.has(write)) throw refuse(notAllowed(relationship, write));
    }
    const isOwnRequiredKey =
      isNew && isChildEnd(association, step.near) && association.clearable.length === 0;
    if (by === 'document' && relationship.relationshipUrlOnly && !isOwnRequiredKey) {
      throw refuse(`"${relationship.name}" changes only through its relationship URL.`);
    }
    for (const link of [...step.added, ...step.edited]) checkEffect(plan, step, link, 'add');
    for (const link of step.removed) checkEffect(plan, step, link, 'remove');
  }
}

function checkEffect(plan: Plan, step: Step, link: Link, effect: 'add' | 'remove'): void {
  const { association, relationship } = step;
  const source = { pointer: link.pointer ?? step.pointer };
  for (const peer of relationship!.peers) {
    const row = rowAt(step, link, peer.near);
    if (peer.preset && !row.isNew) {
      throw failure(
        'field-not-writable',
        `The server sets "${peer.name}" of ${peer.owner.name}.`,
        source,
      );
    }
    if (!permits(peer, row.isNew ? 'create' : effect)) {
      throw failure('write-not-allowed', notAllowed(peer, row.isNew ? 'create' : effect), source);
    }
  }

  const isKey = association.kind === 'foreignKey';
  const changed = isKey ? [childOf(step, link)] : effect === 'remove' ? [link.near, link.far] : [];
  if (changed.some((row) => !row.visible) && !step.isPreset) {
    throw failure('forbidden', 'This would take the place of a link that you cannot see.', source);
  }
  const child = isKey ? childOf(step, link) : undefined;
  const write = child && plan.isDoomed(child) ? 'delete' : 'update';
  if (child && !child.isNew && !child.type.allow.has(write)) {
    throw failure(
      'write-not-allowed',
      `Resources of type ${child.type.name} cannot be ${write}d.`,
      source,
    );
  }
}

/** Asks every rule that has a say. None of it costs a query. */
export async function checkRules(
  writing: Writing,
  plan: Plan,
  subjectNeedsRule: boolean,
): Promise<void> {
  const asked = new Map<StoredRow, string | undefined>();
  if (subjectNeedsRule) asked.set(plan.subject, undefined);
  for (const rows of plan.doomed.values()) for (const row of rows) asked.set(row, undefined);
  for (const step of plan.steps) {
    for (const end of step.association.ends) {
      if (ruleOf(writing, end.type, 'update') === true || !needsUpdate(writing, step, end))
        continue;
      for (const link of [...step.added, ...step.edited, ...step.removed]) {
        const row = rowAt(step, link, end);
        if (!asked.has(row)) asked.set(row, link.pointer);
      }
    }
  }

  for (const [row, pointer] of asked) {
    const edit = plan.edit(row);
    const rule = ruleOf(writing, row.type, edit.operation);
    if (rule === true) continue;
    const change = rule && ((await changeOf(writing, edit)) as Change & { record: never });
    if (!change || !(await allows(rule, change, writing.viewer.ctx))) {
      throw forbidden(edit.operation, row, pointer);
    }
  }
  await checkLinkRules(writing, plan);
}

/** Whether a change of links needs the right to update the rows at this end. */
function needsUpdate({ viewer }: Writing, step: Step, end: End): boolean {
  const { association, relationship, isPreset } = step;
  const declared = end.relationships.map(({ options }) => options.requireUpdate);
  if (isPreset || declared.includes(false)) return false;
  if (isChildEnd(association, end)) return true;
  if (!relationship) return false;
  const isUnruledJoin = association.kind === 'joinTable' && !hasLinkRules(association);
  return declared.includes(true) || (viewer.schema.denyByDefault && isUnruledJoin);
}

async function checkLinkRules(writing: Writing, plan: Plan): Promise<void> {
  for (const step of plan.steps) {
    if (!hasLinkRules(step.association) || step.isPreset) continue;
    const slice = step.relationship?.slice.join;
    const mayShowLink = (it: Relationship) => !slice || !it.slice.join || it.slice.join === slice;
    const relationships = step.association.ends
      .flatMap((end) => end.relationships)
      .filter(mayShowLink);
    for (const link of step.removed)
      await checkLink(writing, plan, step, link, 'unlink', relationships);
    for (const link of [...step.added, ...step.edited]) {
      await checkLink(writing, plan, step, link, 'link', relationships);
    }
  }
}

async function checkLink(
  writing: Writing,
  plan: Plan,
  step: Step,
  link: Link,
  name: 'link' | 'unlink',
  relationships: readonly Relationship[],
): Promise<void> {
  const recordAt = async (end: End) => {
    const row = rowAt(step, link, end);
    const record = await row.record(writing);
    return row.isNew ? record.$set(plan.edit(row).values) : record;
  };
  // With some link rules declared, a closed API still refuses the kind of change that has none.
  let isRuled = step.association.kind === 'foreignKey' || !step.relationship;
  let isAllowed = true;
  for (const { options, near, far } of relationships) {
    const rule = options[name];
    if (rule === undefined || !isAllowed) continue;
    const [record, related] = [await recordAt(near), await recordAt(far)];
    const transaction = await writing.session.transaction();
    isAllowed = await allows(rule, { record, related, transaction }, writing.viewer.ctx);
    isRuled = true;
  }
  if (isAllowed && (isRuled || !writing.viewer.schema.denyByDefault)) return;
  const detail = `You may not ${name} ${nameOf(link.near)} and ${nameOf(link.far)}.`;
  throw failure('forbidden', detail, link.pointer ? { pointer: link.pointer } : undefined);
}
