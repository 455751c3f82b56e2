import { failure, type Problem, throwAll } from '../errors.js';
import { notFound } from '../read/index.js';
import { linkagesOf } from '../request/local-ids.js';
import type { Operation, Reference } from '../request/operation.js';
import type { ResourceType } from '../schema/types.js';
import { type Attributes, readAttributes } from './attributes.js';
import { checkAllowed, checkRules, forbidden, ruleOf } from './authorize.js';
import { noteLinks } from './changes.js';
import { planDeletion } from './deletion.js';
import { missingJoinAttributes } from './join-attributes.js';
import { linkConflicts, requiredLinks } from './link-conflicts.js';
import { newRow } from './new-row.js';
import { planLinks } from './plan-links.js';
import { childOf, Plan, type Step } from './plan.js';
import type { References } from './references.js';
import type { StoredRow, Writing } from './rows.js';
import { checkSubject } from './subject.js';
import { fromChildSide, resolveLinkages, withoutRepeats, withPresets } from './wishes.js';

const NO_ATTRIBUTES: Attributes = { values: {}, problems: [], refusals: [], invalid: new Set() };

/** Says which rows an operation names, so that they can be locked before any is looked at. */
export function wantRows(references: References, operation: Operation): void {
  const { kind, type, subject } = operation;
  if (kind !== 'create' || subject.id !== undefined) {
    references.want(type, subject, 'update', kind === 'update');
  }
  if (kind === 'create' && operation.parent) {
    references.want(
      operation.parent.relationship.owner,
      operation.parent.reference,
      'update',
      true,
    );
  }
  for (const { relationship, members } of linkagesOf(operation)) {
    for (const member of members) references.wantMember(relationship, member);
  }
}

export function findSubject(references: References, type: ResourceType, reference: Reference) {
  const row = references.find(type, reference);
  if (row) return row;
  const { pointer } = reference;
  throw notFound(type, references.idOf(type, reference) ?? '', pointer ? { pointer } : undefined);
}

/**
 * Locks what an operation names, works out all that it will change, and has every option and rule
 * agree to that. Nothing is written. `onLocked` gets the stored subject before anything is judged.
 */
export async function planOperation(
  writing: Writing,
  operation: Operation,
  references: References,
  onLocked?: (subject: StoredRow) => Promise<void>,
): Promise<Plan> {
  const created = operation.kind === 'create' ? await newRow(writing, operation) : undefined;
  const linkages = created
    ? withPresets([...linkagesOf(operation), ...created.impliedLinkages], created.presetLinkages)
    : linkagesOf(operation);
  wantRows(references, operation);
  for (const { relationship, members } of created ? linkages : []) {
    for (const member of members) references.wantMember(relationship, member);
  }
  await references.lock();

  const subject = created?.row ?? findSubject(references, operation.type, operation.subject);
  const write = operation.kind === 'link' ? 'update' : operation.kind;
  const needsNoRule = (linkage: (typeof linkages)[number]) =>
    linkage.relationship.options.requireUpdate === false;
  const isExempt = write === 'update' && linkages.length > 0 && linkages.every(needsNoRule);
  if (!isExempt && ruleOf(writing, subject.type, write) === false) throw forbidden(write, subject);
  if (!created) await onLocked?.(subject);

  const plan = new Plan(subject);
  const parentStep =
    operation.kind === 'create' && (await planParent(writing, operation, references, subject));
  const { wishes, problems } = resolveLinkages(
    writing,
    references,
    { operation, subject },
    linkages,
  );
  for (const wish of wishes)
    plan.steps.push(withoutRepeats(await planLinks(writing, wish), plan.steps));
  if (parentStep) addParentStep(plan, parentStep);

  const input = 'input' in operation ? operation.input : undefined;
  const attributes = input ? await readAttributes(writing, subject, input) : NO_ATTRIBUTES;
  const { values } = plan.edit(subject);
  Object.assign(values, attributes.values, created?.values);
  const conflicts = linkConflicts(plan, wishes);
  const required = requiredLinks(plan);
  const isSound = conflicts.length + required.length === 0;
  const dependents = isSound ? await planDeletion(writing, plan, doomedBy(operation, plan)) : [];

  // Who may not write learns nothing more about what is wrong with the write.
  throwAll(attributes.refusals);
  checkAllowed(writing, plan, operation.kind === 'link' ? 'url' : 'document');
  noteLinks(plan);
  await checkRules(writing, plan, !isExempt || Object.keys(values).length > 0);

  if (created) checkIdIsFree(references, operation);
  const [invalid, refused] = partition(required, ({ status }) => status === 422);
  throwAll(conflicts);
  throwAll(refused.filter(({ status }) => status === refused[0]!.status));
  invalid.push(...problems, ...missingJoinAttributes(plan, problems), ...attributes.problems);
  if (input) await checkSubject(writing, plan, input.pointer, invalid, attributes.invalid);
  throwAll(invalid);
  throwAll(dependents);
  return plan;
}

function partition(problems: readonly Problem[], test: (problem: Problem) => boolean) {
  return [problems.filter(test), problems.filter((problem) => !test(problem))] as const;
}

/** The subject of a delete, or the owned children that lose their parent. */
function doomedBy({ kind }: Operation, plan: Plan): StoredRow[] {
  if (kind === 'delete') return [plan.subject];
  return plan.steps
    .filter(({ association }) => association.owned)
    .flatMap((step) => plan.orphans(step).map((link) => childOf(step, link)));
}

async function planParent(
  writing: Writing,
  { parent, input }: Operation & { kind: 'create' },
  references: References,
  subject: StoredRow,
): Promise<Step | undefined> {
  if (!parent) return undefined;
  const { relationship, reference } = parent;
  const { pointer } = input;
  const owner = findSubject(references, relationship.owner, reference);
  const mode = relationship.toMany ? 'add' : 'replace';
  const links = [{ near: owner, far: subject, pointer }];
  return fromChildSide(await planLinks(writing, { relationship, mode, owner, links, pointer }));
}

function addParentStep(plan: Plan, parentStep: Step): void {
  const step = withoutRepeats(parentStep, plan.steps);
  const preset = step.relationship!.peers.find((peer) => peer.preset && peer.near === step.near);
  if (preset && step.added.length > 0) {
    throw failure(
      'field-not-writable',
      `The server sets "${preset.name}", and not to this parent.`,
    );
  }
  plan.steps.push(step);
}

function checkIdIsFree(references: References, { type, subject }: Operation): void {
  if (subject.id === undefined || !references.find(type, subject, true)) return;
  const detail = `A resource of type ${type.name} has this id already. Choose another, or PATCH that one.`;
  throw failure('id-taken', detail, { pointer: `${subject.pointer}/id` });
}
