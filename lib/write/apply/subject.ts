import type { Model } from 'objection';
import { throwAll } from '../../errors.js';
import { pointerOf } from '../../request/operation.js';
import { prepareRelated } from '../../orm/relations.js';
import { linkColumnsOf } from '../../schema/ends.js';
import { preparingStep, validateSubject } from '../check/subject.js';
import type { WriteContext } from '../context.js';
import { problemOf } from '../faults.js';
import type { Properties, StoredRow } from '../load/stored-row.js';
import { echoesBeside, valuesOfEchoes } from '../plan/echoes.js';
import { positionsOf } from '../plan/implied.js';
import { ownKeys } from '../plan/own-keys.js';
import type { Plan, PlannedLink, Step } from '../plan/plan.js';
import { confirmOwnKeys, emptiedKeys, ownPositions } from './foreign-keys.js';
import { asModel, insertRow, updateRows } from './persist.js';

/**
 * The subject's one insert or update, with `values` as the hooks have left them. Returns the plan
 * with the row as it is now, since later statements must refer to it by its new id and values.
 */
export async function writeSubject(
  context: WriteContext,
  plan: Plan,
  values: Properties,
): Promise<Plan> {
  const { subject, operation } = plan;
  const copied: Properties = Object.assign(
    emptiedKeys(context, plan),
    ownKeys(plan),
    await ownPositions(context, plan),
  );
  if (!subject.isNew && Object.keys(values).length + Object.keys(copied).length === 0) return plan;

  const pointer = pointerOf(operation) ?? '';
  const echoes = echoesBeside(plan, { ...copied, ...plan.values, ...values });
  const record = await prepared(context, echoes === plan.echoes ? plan : { ...plan, echoes }, {
    values,
    copied,
    pointer,
  });
  const row = subject.isNew
    ? await insertRow(context, subject, { values: record, copied, pointer })
    : subject.after(await updateRows(context, [subject], { values: record, copied, echoes }));
  const written = withSubject(plan, row);
  await confirmOwnKeys(context, written);
  return written;
}

/** Passes the values through the model's validation and the parent relation's `beforeInsert`. */
async function prepared(
  context: WriteContext,
  plan: Plan,
  { values, copied, pointer }: { values: Properties; copied: Properties; pointer: string },
): Promise<object> {
  const { type, isNew } = plan.subject;
  const { session, viewer } = context;
  const parentStep = preparingStep(plan);
  let record: object = { ...valuesOfEchoes(plan.echoes), ...copied, ...values };
  if (type.traits.validates) {
    // The schema describes input, so it is not held against what a hook made of a sent value.
    const { model, faults } = await validateSubject(
      context,
      plan,
      { ...values, ...plan.values },
      !isNew,
    );
    const real = faults.filter(({ code }) => !parentStep || code !== 'required');
    throwAll(real.map((fault) => problemOf(type, fault, pointer, viewer)));
    if (model) record = withHookEdits(model, plan.values, values).$set(onlyLinks(plan, record));
  }
  const link = parentStep?.added[0] ?? parentStep?.repeated?.[0];
  if (!parentStep || !link) return record;
  const model = asModel(type, record);
  const queryContext = { transaction: await session.transaction(), ctx: viewer.ctx };
  const [{ relation }, parent] = [parentStep.relationship, await link.far.record(context)];
  await session.joining(() => prepareRelated(relation, model, queryContext, parent));
  return model;
}

function withHookEdits(model: Model, sent: Properties, values: Properties): Model {
  for (const [property, value] of Object.entries(sent)) {
    if (!Object.hasOwn(values, property)) Reflect.deleteProperty(model, property);
    else if (values[property] !== value) model.$set({ [property]: values[property] });
  }
  return model;
}

function onlyLinks(plan: Plan, record: object): object {
  const { type } = plan.subject;
  const positions = plan.implied.flatMap((step) =>
    positionsOf(type, step).map(({ column }) => column),
  );
  const properties = [...linkColumnsOf(type), ...positions].map(({ property }) => property);
  return Object.fromEntries(Object.entries(record).filter(([name]) => properties.includes(name)));
}

function withSubject(plan: Plan, subject: StoredRow): Plan {
  const now = (row: StoredRow) => (row === plan.subject ? subject : row);
  const renew = (links: readonly PlannedLink[]) =>
    links.map((link) => ({ ...link, near: now(link.near), far: now(link.far) }));
  const renewStep = <S extends Step>(step: S): S => ({
    ...step,
    added: renew(step.added),
    removed: renew(step.removed),
    kept: step.kept && renew(step.kept),
    edited: renew(step.edited),
    order: step.order && renew(step.order),
    repeated: step.repeated && renew(step.repeated),
  });
  return {
    ...plan,
    subject,
    steps: plan.steps.map(renewStep),
    implied: plan.implied.map(renewStep),
  };
}
