import type { ForeignKeyAssociation } from '../../schema/types.js';
import type { Value } from '../../values/types.js';
import { referenceTo } from '../load/row-link.js';
import { type KeyStep, keyStepsOf, type LinkPlan, orphansOf } from './plan.js';

// The subject's own foreign keys, which are written in one statement with its attributes.

/** A new row can refer to itself only once it has been inserted. */
export function ridesWithSubject(step: KeyStep): boolean {
  return step.kind === 'ownKey' && !step.added[0]?.far.isNew;
}

export function ownKeySteps({ steps }: LinkPlan): KeyStep[] {
  return keyStepsOf(steps).filter(ridesWithSubject);
}

export function ownKeys(plan: LinkPlan): Record<string, Value> {
  const values: Record<string, Value> = {};
  for (const step of ownKeySteps(plan)) {
    const [link] = step.added;
    if (link) Object.assign(values, referenceTo(step.far, link.far));
    else if (orphansOf(plan, step).some(({ near }) => near === plan.subject)) {
      Object.assign(values, clearedKey(step.association));
    }
  }
  return values;
}

/** The values that unlink a child. */
export function clearedKey({
  clearable,
  parent: { position },
}: ForeignKeyAssociation): Record<string, null> {
  const columns = position?.nullable ? [...clearable, position] : clearable;
  return Object.fromEntries(columns.map(({ property }) => [property, null]));
}
