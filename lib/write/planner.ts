import { failure, throwAll } from '../errors.js';
import { type Linkage, linkagesOf, type Operation } from '../request/operation.js';
import { isGranted } from '../schema/grants.js';
import { type Attributes, readAttributes } from './attributes.js';
import { checkAllowed, checkRules, forbidden, ruleOf } from './authorize.js';
import { noteLinks } from './changes.js';
import { planDeletion } from './deletion.js';
import { missingJoinAttributes } from './join-attributes.js';
import { linkConflicts, requiredLinks } from './link-conflicts.js';
import { newRow } from './new-row.js';
import { planLinks } from './plan-links.js';
import { childOf, Plan, type Properties } from './plan.js';
import type { References } from './references.js';
import type { StoredRow, Writing } from './rows.js';
import { checkSubject } from './subject.js';
import { addStep } from './twin-steps.js';
import { fromChildSide, resolveLinkages, withPresets } from './wishes.js';

const NO_ATTRIBUTES: Attributes = { values: {}, problems: [], refusals: [], invalid: new Set() };

/** An operation with the rows that it names in hand. */
interface Locked {
  readonly operation: Operation;
  readonly references: References;
  readonly subject: StoredRow;
  /** The row under whose related URL the subject is created. */
  readonly parent: StoredRow | undefined;
  /** Those of the request, and for a new resource those that its id and the server give it. */
  readonly linkages: readonly Linkage[];
  readonly presets: Properties | undefined;
}

export async function lockOperation(
  writing: Writing,
  operation: Operation,
  references: References,
): Promise<Locked> {
  const created = operation.kind === 'create' ? await newRow(writing, operation) : undefined;
  const linkages = created
    ? withPresets([...linkagesOf(operation), ...created.impliedLinkages], created.presetLinkages)
    : linkagesOf(operation);
  references.wantAll(operation, linkages);
  await references.lock();

  const subject = created?.row ?? references.addressed(operation.type, operation.subject);
  const write = operation.kind === 'link' ? 'update' : operation.kind;
  if (ruleOf(writing, subject.type, write) === false && !needsNoUpdateRule(operation)) {
    throw forbidden(write, subject);
  }
  // An update may come down to rows of other tables, so only its own statement needs the right.
  if (write !== 'update' && !isGranted(subject.type, write)) {
    throw failure(
      'forbidden',
      `The database does not let this server ${write} ${subject.type.name}.`,
    );
  }
  const under = operation.kind === 'create' ? operation.parent : undefined;
  const parent = under && references.addressed(under.relationship.owner, under.reference);
  return { operation, references, subject, parent, linkages, presets: created?.values };
}

/** Works out all that an operation will change, and has every option and rule agree to that. */
export async function planOperation(writing: Writing, locked: Locked): Promise<Plan> {
  const { operation, references, subject, linkages } = locked;
  const input = 'input' in operation ? operation.input : undefined;
  const plan = new Plan(subject);

  const { wishes, problems } = resolveLinkages(writing, references, locked, linkages);
  for (const wish of wishes) addStep(writing, plan.steps, await planLinks(writing, wish));
  if (locked.parent) await planParent(writing, plan, locked);
  const attributes = input ? await readAttributes(writing, subject, input) : NO_ATTRIBUTES;
  const values = Object.assign(plan.edit(subject).values, attributes.values, locked.presets);

  const conflicts = linkConflicts(plan, wishes);
  const required = requiredLinks(plan);
  const doomed = conflicts.length + required.length === 0 ? doomedBy(operation, plan) : [];
  const dependents = doomed.length > 0 ? await planDeletion(writing, plan, doomed) : [];

  // Who may not write learns nothing more about what is wrong with the write.
  throwAll(attributes.refusals);
  checkAllowed(writing, plan, operation.kind === 'link' ? 'url' : 'document');
  noteLinks(plan);
  await checkRules(writing, plan, !needsNoUpdateRule(operation) || Object.keys(values).length > 0);

  const withStatus = (status: number) => required.filter((it) => it.status === status);
  if (subject.isNew) checkIdIsFree(references, operation);
  throwAll([...conflicts, ...withStatus(409)]);
  throwAll(withStatus(403));
  const invalid = [
    ...withStatus(422),
    ...problems,
    ...missingJoinAttributes(plan, problems),
    ...attributes.problems,
  ];
  if (input) await checkSubject(writing, plan, input.pointer, invalid, attributes.invalid);
  throwAll(invalid);
  throwAll(dependents);
  return plan;
}

/** Whether it writes only relationships that say `requireUpdate: false`. */
function needsNoUpdateRule(operation: Operation): boolean {
  const linkages = operation.kind === 'create' ? [] : linkagesOf(operation);
  return (
    linkages.length > 0 && linkages.every((it) => it.relationship.options.requireUpdate === false)
  );
}

/** The subject of a delete, or the owned children that lose their parent. */
function doomedBy({ kind }: Operation, plan: Plan): StoredRow[] {
  if (kind === 'delete') return [plan.subject];
  return plan.steps
    .filter(({ association }) => association.owned)
    .flatMap((step) => plan.orphans(step).map((link) => childOf(step, link)));
}

async function planParent(writing: Writing, plan: Plan, { operation, parent, subject }: Locked) {
  const { parent: under, input } = operation as Operation & { kind: 'create' };
  const [relationship, owner, pointer] = [under!.relationship, parent!, input.pointer];
  const mode = relationship.toMany ? 'add' : 'replace';
  const links = [{ near: owner, far: subject, pointer }];
  const asParent = await planLinks(writing, { relationship, mode, owner, links, pointer });
  const step = addStep(writing, plan.steps, fromChildSide(asParent));
  const preset = relationship.peers.find((peer) => peer.preset && peer.near === step.near);
  if (preset && step.added.length > 0) {
    throw failure(
      'field-not-writable',
      `The server sets "${preset.name}", and not to this parent.`,
    );
  }
}

function checkIdIsFree(references: References, { type, subject }: Operation): void {
  if (subject.id === undefined || !references.find(type, subject, true)) return;
  const detail = `A resource of type ${type.name} has this id already. Choose another, or PATCH that one.`;
  throw failure('id-taken', detail, { pointer: `${subject.pointer}/id` });
}
