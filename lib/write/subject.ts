import type { Model } from 'objection';
import { sql, where } from '../dialects/sql.js';
import { type Problem, throwAll } from '../errors.js';
import { foreignKeysOf, isChildEnd, linkColumnsOf } from '../schema/ends.js';
import { internalsOf } from '../schema/objection.js';
import { isRequired } from '../schema/tables.js';
import type { End } from '../schema/types.js';
import { REQUIRED } from './cells.js';
import { InvalidRecord } from './checks.js';
import { confirmOwnKeys, ownKeys, ownPositions } from './foreign-keys.js';
import { asModel, insertRow, updateRows } from './persist.js';
import type { Plan, Properties, Step } from './plan.js';
import type { Writing } from './rows.js';
import { linksTo } from './stored-links.js';
import { type Fault, problemOf, validateModel } from './validation.js';

// The row that an operation addresses: its validation, and its one insert or update.

/** The step of the parent's relation, if the subject is created under it and it has `beforeInsert`. */
function preparingStep({ steps }: Plan): Step | undefined {
  const step = steps.find(({ isParentRoute }) => isParentRoute);
  const { owner, property } = step?.relationship ?? {};
  return owner && internalsOf(owner.model).getRelationMappings()[property!]!.beforeInsert
    ? step
    : undefined;
}

async function validate(writing: Writing, plan: Plan, values: Properties, patch: boolean) {
  const { subject } = plan;
  const { type } = subject;
  const old = type.traits.validates && !subject.isNew ? await subject.record(writing) : undefined;
  const { model, faults } = validateModel(type, { ...values, ...ownKeys(plan) }, { patch, old });
  return { model, faults: faults.filter((fault) => !isGivenLater(plan, fault)) };
}

/** A position is chosen as the row is linked. If the link is missing, that is the fault. */
function isGivenLater({ subject, steps }: Plan, { property, message }: Fault): boolean {
  const isPositionAt = (end: End) => end.position?.property === property;
  return (
    message === REQUIRED &&
    (steps.some(({ far, added }) => added.length > 0 && isPositionAt(far)) ||
      foreignKeysOf(subject.type).some(
        (it) => it.clearable.length === 0 && isPositionAt(it.ends[1]),
      ))
  );
}

/** Throws every problem of the resource object at once, with those that are `known` already. */
export async function checkSubject(
  writing: Writing,
  plan: Plan,
  pointer: string,
  known: readonly Problem[],
  invalid: ReadonlySet<string>,
): Promise<void> {
  const { subject } = plan;
  const { type } = subject;
  const { values } = plan.edit(subject);
  const isFilledLater = Boolean(type.options.beforeWrite ?? preparingStep(plan));
  const { model, faults } = await validate(writing, plan, values, !subject.isNew || isFilledLater);

  if (subject.isNew && !isFilledLater) {
    const given: Properties = { ...values, ...ownKeys(plan), ...(model as object) };
    const defaults = internalsOf(type.model).getJsonSchema()?.properties ?? {};
    // A model's hooks may fill any column, so what they leave is checked as it is written.
    const columns = type.traits.hooksWrites ? [] : type.columns.filter(isRequired);
    for (const { property } of columns) {
      const fault = { property, message: REQUIRED };
      const hasDefault = Object.hasOwn(Object(defaults[property]) as object, 'default');
      if (given[property] === undefined && !hasDefault && !isGivenLater(plan, fault))
        faults.push(fault);
    }
  }
  const problems = faults
    .filter(({ property }) => !invalid.has(property))
    .map((fault) => problemOf(type, fault, pointer, writing.viewer));
  const distinct = new Map(
    [...known, ...problems].map((it) => [it.source?.pointer + it.detail, it]),
  );
  if (distinct.size > 0)
    throw new InvalidRecord([...distinct.values()], { plan, pointer, invalid });
  await checkReferences(writing, plan, pointer);
}

/** Without a constraint to stop it, changing a value that links refer to would lose them. */
async function checkReferences(writing: Writing, plan: Plan, pointer: string): Promise<void> {
  const { subject } = plan;
  const { values } = plan.edit(subject);
  for (const { association, end } of subject.isNew ? [] : subject.type.ends) {
    const changed = end.columns.find(({ property }) => Object.hasOwn(values, property));
    const { foreignKeys } = association.table.catalog;
    const isConstrained = foreignKeys.some(({ columns }) =>
      columns.includes(end.linkColumns[0]!.name),
    );
    if (!changed || isConstrained || isChildEnd(association, end)) continue;
    const links = where([linksTo(writing, association, end, [subject])]);
    if (!(await writing.session.exists(sql`from ${association.table.quoted}${links}`))) continue;
    const fault = { property: changed.property, message: 'cannot change while links refer to it' };
    throwAll([problemOf(subject.type, fault, pointer, writing.viewer, 'has-dependents')]);
  }
}

/** `sent` are the subject's values as they were before `beforeWrite` could change them. */
export async function writeSubject(
  writing: Writing,
  plan: Plan,
  sent: Properties,
  pointer: string,
) {
  const { subject } = plan;
  const { type, isNew } = subject;
  const { values } = plan.edit(subject);
  const copied = { ...ownKeys(plan), ...(await ownPositions(writing, plan)) };
  if (!isNew && Object.keys(values).length + Object.keys(copied).length === 0) return;

  let record: object = { ...copied, ...values };
  const parentStep = preparingStep(plan);
  if (type.traits.validates) {
    // The schema describes input, so it is not held against what a hook made of a sent value.
    const { model, faults } = await validate(writing, plan, { ...values, ...sent }, !isNew);
    const real = faults.filter(({ message }) => !parentStep || message !== REQUIRED);
    throwAll(real.map((fault) => problemOf(type, fault, pointer, writing.viewer)));
    if (model) record = withHookEdits(model, sent, values).$set(onlyLinks(plan, record));
  }
  if (parentStep) {
    const model = (record = asModel(type, record));
    const [link] = [...parentStep.added, ...(parentStep.repeated ?? [])];
    const context = { transaction: await writing.session.transaction(), ctx: writing.viewer.ctx };
    await parentStep.relationship!.relation.beforeInsert(
      model,
      context,
      await link!.far.record(writing),
    );
  }
  if (isNew) await insertRow(writing, subject, { values: record, copied, pointer });
  else await updateRows(writing, [subject], { values: record, copied });
  await confirmOwnKeys(writing, plan);
}

function withHookEdits(model: Model, sent: Properties, values: Properties): Model {
  for (const [property, value] of Object.entries(sent)) {
    if (!Object.hasOwn(values, property)) Reflect.deleteProperty(model, property);
    else if (values[property] !== value) model.$set({ [property]: values[property] });
  }
  return model;
}

function onlyLinks({ subject }: Plan, record: object): object {
  const properties = linkColumnsOf(subject.type).map(({ property }) => property);
  return Object.fromEntries(Object.entries(record).filter(([name]) => properties.includes(name)));
}
