import { fieldProblem, pointerTo, type Problem, suggest } from '../errors.js';
import type { Identifier } from '../request/operation.js';
import { isRequired } from '../schema/tables.js';
import type { Relationship, Value } from '../schema/types.js';
import { Unfit } from '../values/parse.js';
import { fit, REQUIRED } from './cells.js';
import { preparesJoinRows } from './join-tables.js';
import type { Plan, Step } from './plan.js';
import type { Writing } from './rows.js';
import { validateModel } from './validation.js';

/** An identifier's `meta` as properties of its join row. Without join attributes, it is just meta. */
export function readJoinAttributes(
  { dialect }: Writing,
  { joinAttributes, association }: Relationship,
  { meta, pointer }: Identifier,
  problems: Problem[],
): Record<string, Value> | undefined {
  if (!meta || joinAttributes.length === 0) return undefined;
  const report = (code: 'invalid-value' | 'unknown-field', name: string, message: string) =>
    problems.push(fieldProblem(code, name, message, pointerTo(`${pointer}/meta`, name)));
  const names = joinAttributes.map(({ name }) => name);
  for (const name of Object.keys(meta)) {
    if (name.startsWith('@') || names.includes(name)) continue;
    report('unknown-field', name, `is not an attribute of this link.${suggest(name, names)}`);
  }

  const properties: Record<string, Value> = {};
  for (const { name, column } of joinAttributes) {
    if (!Object.hasOwn(meta, name) || column.generated) continue;
    const value = fit(dialect, column, meta[name] ?? null);
    if (value instanceof Unfit) report('invalid-value', name, value.message);
    else properties[column.property] = value;
  }
  for (const { property, message } of validateModel(association.table, properties, { patch: true })
    .faults) {
    const attribute = joinAttributes.find(({ column }) => column.property === property);
    report('invalid-value', attribute?.name ?? property, message);
  }
  return properties;
}

/** `known` are the problems found so far. A value that was refused is not also missing. */
export function missingJoinAttributes({ steps }: Plan, known: readonly Problem[]): Problem[] {
  const refused = new Set(known.map(({ source }) => source?.pointer));
  return steps.flatMap(missingIn).filter(({ source }) => !refused.has(source?.pointer));
}

function missingIn({ relationship, added }: Step): Problem[] {
  const required = relationship?.joinAttributes.filter(({ column }) => isRequired(column)) ?? [];
  if (required.length === 0) return [];
  if (relationship!.association.table.traits.hooksWrites || preparesJoinRows(relationship!))
    return [];
  const unprepared = added.filter(({ alsoIn = [] }) => !alsoIn.some(preparesJoinRows));
  return unprepared.flatMap(({ properties, pointer }) =>
    required
      .filter(({ column }) => properties?.[column.property] === undefined)
      .map(({ name }) =>
        fieldProblem('required', name, REQUIRED, pointerTo(`${pointer}/meta`, name)),
      ),
  );
}
