import { fieldProblem, pointerTo, type Problem } from '../../errors.js';
import { isRequired } from '../../schema/tables.js';
import { REQUIRED } from '../faults.js';
import type { Plan, Step } from '../plan/plan.js';

/** A value that was refused is not also missing. */
export function missingJoinAttributes({ steps, findings }: Plan): Problem[] {
  const refused = new Set(findings.joinAttributes.map(({ source }) => source?.pointer));
  return steps.flatMap(missingIn).filter(({ source }) => !refused.has(source?.pointer));
}

function missingIn({ relationship, association, added }: Step): Problem[] {
  const required = relationship.joinAttributes.filter(({ column }) => isRequired(column));
  if (required.length === 0 || association.table.traits.hooksWrites) return [];
  return added
    .filter(({ alsoIn = [] }) => ![relationship, ...alsoIn].some((it) => it.preparesJoinRows))
    .flatMap(({ properties, pointer }) =>
      required
        .filter(({ column }) => properties?.[column.property] === undefined)
        .map(({ name }) =>
          fieldProblem(REQUIRED.code, name, REQUIRED.message, pointerTo(`${pointer}/meta`, name)),
        ),
    );
}
