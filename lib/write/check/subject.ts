import { addProblem, type Problem, throwAll } from '../../errors.js';
import { jsonSchemaOf } from '../../orm/models.js';
import { foreignKeysOf } from '../../schema/ends.js';
import { isRequired } from '../../schema/tables.js';
import type { End } from '../../schema/types.js';
import type { WriteContext } from '../context.js';
import { type Fault, problemOf, REQUIRED, withoutRepeats } from '../faults.js';
import type { Properties } from '../load/stored-row.js';
import { positionsOf } from '../plan/implied.js';
import { ownKeys } from '../plan/own-keys.js';
import type { Plan, Step } from '../plan/plan.js';
import { InvalidRecord } from './check-constraints.js';
import { missingJoinAttributes } from './join-attributes.js';
import { validateLeniently } from './validation.js';

/** Throws every problem of the values at once. */
export async function valuesAreValid(context: WriteContext, plan: Plan): Promise<void> {
  const { operation, subject, findings } = plan;
  const known = [
    ...findings.orphans.filter(({ code }) => code === 'required'),
    ...findings.joinAttributes,
    ...missingJoinAttributes(plan),
    ...findings.attributes,
  ];
  if (!('input' in operation)) return throwAll(known);

  const { pointer } = operation.input;
  const found: Problem[] = [];
  for (const fault of await faultsOfSubject(context, plan)) {
    if (findings.invalid.has(fault.property)) continue;
    addProblem(found, () => problemOf(subject.type, fault, pointer, context.viewer));
  }
  if (known.length + found.length === 0) return;
  throw new InvalidRecord(withoutRepeats([...known, ...found]), { plan, pointer });
}

async function faultsOfSubject(context: WriteContext, plan: Plan): Promise<Fault[]> {
  const { subject, values } = plan;
  const { type } = subject;
  const isWhole = subject.isNew && !type.options.beforeWrite && !preparingStep(plan);
  const { model, faults } = await validateSubject(context, plan, values, !isWhole);
  // A model's hooks may fill any column, so what they leave is checked as it is written.
  if (!isWhole || type.traits.hooksWrites) return faults;

  const given: Properties = { ...values, ...ownKeys(plan), ...(model as object) };
  const defaults = jsonSchemaOf(type.model)?.properties ?? {};
  const hasDefault = (property: string) =>
    Object.hasOwn(Object(defaults[property]) as object, 'default');
  const missing = type.columns
    .filter(
      (column) =>
        isRequired(column) && given[column.property] === undefined && !hasDefault(column.property),
    )
    .map(({ property }) => ({ property, ...REQUIRED }));
  return [...faults, ...missing.filter((fault) => !isGivenLater(plan, fault))];
}

/** The step of the parent's relation, if the subject is created under it and it has `beforeInsert`. */
export function preparingStep({ steps }: Plan): Step | undefined {
  return steps.find(
    ({ isParentRoute, relationship }) => isParentRoute && relationship.preparesRelated,
  );
}

/** Runs the model's validation on the subject as it would be with these values. */
export async function validateSubject(
  context: WriteContext,
  plan: Plan,
  values: Properties,
  patch: boolean,
) {
  const { subject } = plan;
  const { type } = subject;
  if (!type.traits.validates) return { faults: [] };
  const old = subject.isNew ? undefined : await subject.record(context);
  const isReal = (fault: Fault) => !isGivenLater(plan, fault);
  return validateLeniently(plan, { ...values, ...ownKeys(plan) }, { patch, old }, isReal);
}

/** A position is chosen as the row is linked. If the link is missing, that is the fault. */
function isGivenLater({ subject, steps, implied }: Plan, { property, code }: Fault): boolean {
  const isPositionAt = (end: End) => end.position?.property === property;
  return (
    code === 'required' &&
    (steps.some(({ far, added }) => added.length > 0 && isPositionAt(far)) ||
      implied.some(
        (step) =>
          step.added.length > 0 &&
          positionsOf(subject.type, step).some(({ column }) => column.property === property),
      ) ||
      foreignKeysOf(subject.type).some(
        ({ clearable, parent }) => clearable.length === 0 && isPositionAt(parent),
      ))
  );
}
