import type { Context } from 'koa';
import { allows } from '../access/rules.js';
import { failure } from '../errors.js';
import type { Change, ResourceWrite, Rule } from '../options.js';
import { notAllowed } from '../request/writes.js';
import { permits } from '../schema/allowed-writes.js';
import { isChildEnd } from '../schema/ends.js';
import type { End, Relationship, ResourceType } from '../schema/types.js';
import { formatId } from '../values/ids.js';
import { changeOf } from './changes.js';
import { childOf, isEmpty, type Link, nameOf, type Plan, rowAt, type Step } from './plan.js';
import { hasLinkRules, type StoredRow, type Writing } from './rows.js';

export function ruleOf({ viewer }: Writing, type: ResourceType, write: ResourceWrite) {
  const rule = type.options.access?.[write] as Rule<[Change, Context]> | undefined;
  return rule ?? !viewer.schema.denyByDefault;
}

export function forbidden(write: ResourceWrite, row: StoredRow, pointer?: string) {
  return refusal(`${write} ${nameOf(row)}`, pointer);
}

function refusal(deed: string, pointer: string | undefined) {
  return failure('forbidden', `You may not ${deed}.`, pointer ? { pointer } : undefined);
}

/** A deletion also follows links that the caller cannot read, so what it reaches goes unnamed. */
function reached({ type, visible }: StoredRow): string {
  return visible ? `a resource of type ${type.name}` : 'another resource';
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
    checkPresets(plan, step);
    for (const link of [...step.added, ...step.edited]) checkEffect(plan, step, link, 'add');
    for (const link of step.removed) checkEffect(plan, step, link, 'remove');
  }
}

/** What the server has set stays, whichever relation would write its key. */
function checkPresets(plan: Plan, step: Step): void {
  const { association, relationship, added, removed, edited } = step;
  const [childEnd, parentEnd] = association.ends;
  const isKey = association.kind === 'foreignKey';
  const refuse = (what: string, { pointer = step.pointer }: Link) =>
    failure('field-not-writable', `The server sets ${what}.`, { pointer });

  for (const { preset, near, name, owner } of [
    ...relationship!.peers,
    ...(isKey ? childEnd.relationships : []),
  ]) {
    const survives = (link: Link) => !plan.isDoomed(rowAt(step, link, near));
    const link = preset && [...added, ...edited, ...removed].find(survives);
    if (link) throw refuse(`"${name}" of ${owner.name}`, link);
  }

  for (const field of isKey ? childEnd.type.presets : []) {
    const column = field.kind === 'attribute' ? field.column : undefined;
    const at = column ? parentEnd.linkColumns.indexOf(column) : -1;
    if (!column || at < 0 || association.shared.includes(column)) continue;
    const differs = (link: Link) =>
      formatId(childOf(step, link).valuesOf([column])) !==
      formatId(rowAt(step, link, parentEnd).valuesOf([parentEnd.columns[at]!]));
    const link = added.find(differs) ?? (column.nullable ? plan.orphans(step)[0] : undefined);
    if (link) throw refuse(`this link of ${childEnd.type.name}`, link);
  }
}

function checkEffect(plan: Plan, step: Step, link: Link, effect: 'add' | 'remove'): void {
  const { association, relationship } = step;
  const source = { pointer: link.pointer ?? step.pointer };
  for (const peer of relationship!.peers) {
    const row = rowAt(step, link, peer.near);
    if (!permits(peer, row.isNew ? 'create' : effect)) {
      throw failure('write-not-allowed', notAllowed(peer, row.isNew ? 'create' : effect), source);
    }
  }

  const isKey = association.kind === 'foreignKey';
  const changed = isKey ? [childOf(step, link)] : effect === 'remove' ? [link.near, link.far] : [];
  if (changed.some((row) => !row.visible)) {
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
  const { subject, steps } = plan;
  const asked = new Map<StoredRow, string | undefined>();
  // No link rule sees a new order, so the owner's rule must.
  if (subjectNeedsRule || steps.some(({ order }) => order)) asked.set(subject, undefined);
  for (const step of steps) {
    for (const end of step.association.ends) {
      const isUpdated =
        ruleOf(writing, end.type, 'update') !== true && needsUpdate(writing, step, end);
      if (!isUpdated && !plan.doomed.has(end.type)) continue;
      for (const link of [...step.added, ...step.edited, ...step.removed]) {
        const row = rowAt(step, link, end);
        if ((isUpdated || plan.isDoomed(row)) && !asked.has(row)) asked.set(row, link.pointer);
      }
    }
  }

  for (const [row, pointer] of asked) {
    const edit = plan.edit(row);
    const rule = ruleOf(writing, row.type, edit.operation);
    if (rule === true) continue;
    const change = rule && (await changeOf(writing, edit));
    if (change && (await allows(rule, change, writing.viewer.ctx))) continue;
    if (row === subject || pointer) throw forbidden(edit.operation, row, pointer);
    throw refusal(`${edit.operation} ${reached(row)}, which this deletion would do`, pointer);
  }
  await checkLinkRules(writing, plan);
}

/** The relationships at one end that may show a step's links, and whose options therefore hold. */
function concerned({ relationship }: Step, end: End): Relationship[] {
  const slice = relationship?.slice.join;
  return end.relationships.filter((it) => !slice || !it.slice.join || it.slice.join === slice);
}

/** Whether a change of links needs the right to update the rows at this end. */
function needsUpdate({ viewer }: Writing, step: Step, end: End): boolean {
  const { association, relationship, isPreset, isParentRoute } = step;
  const declared = concerned(step, end).map(({ options }) => options.requireUpdate);
  if (isPreset || (declared.includes(false) && !declared.includes(true))) return false;
  if (isChildEnd(association, end)) return true;
  if (!relationship) return false;
  if (declared.includes(true)) return true;
  if (association.kind !== 'joinTable') return false;
  const isAddressed = Boolean(isParentRoute) && end === step.far;
  return isAddressed || (viewer.schema.denyByDefault && !hasLinkRules(association));
}

async function checkLinkRules(writing: Writing, plan: Plan): Promise<void> {
  for (const step of plan.steps) {
    if (!hasLinkRules(step.association) || step.isPreset) continue;
    await checkLinks(writing, plan, step, 'unlink', step.removed);
    await checkLinks(writing, plan, step, 'link', [...step.added, ...step.edited]);
  }
}

async function checkLinks(
  writing: Writing,
  plan: Plan,
  step: Step,
  name: 'link' | 'unlink',
  links: readonly Link[],
): Promise<void> {
  const { viewer, session } = writing;
  const { association, relationship } = step;
  const ruling = association.ends
    .flatMap((end) => concerned(step, end))
    .filter(({ options }) => options[name] !== undefined);
  // With some link rules declared, a closed API still refuses the kind of change that has none.
  const isClosed =
    viewer.schema.denyByDefault &&
    association.kind === 'joinTable' &&
    relationship !== undefined &&
    ruling.length === 0;
  const recordOf = async (row: StoredRow) => {
    const record = await row.record(writing);
    return row.isNew ? record.$clone().$set(plan.edit(row).values) : record;
  };
  const isAllowed = async (link: Link) => {
    for (const { options, near, far } of ruling) {
      const shown = {
        record: await recordOf(rowAt(step, link, near)),
        related: await recordOf(rowAt(step, link, far)),
        values: name === 'link' ? { ...link.properties } : {},
        isDeletion: plan.isDoomed(link.near) || plan.isDoomed(link.far),
        transaction: await session.transaction(),
      };
      if (!(await allows(options[name]!, shown, viewer.ctx))) return false;
    }
    return !isClosed;
  };

  const named = (row: StoredRow) =>
    relationship || row === plan.subject ? nameOf(row) : reached(row);
  for (const link of links) {
    if (await isAllowed(link)) continue;
    throw refusal(`${name} ${named(link.near)} and ${named(link.far)}`, link.pointer);
  }
}
