import { isDeepStrictEqual } from 'node:util';
import { addProblem, fieldProblem, pointerTo, type Problem, quote, suggest } from '../../errors.js';
import { holdsKey } from '../../schema/ends.js';
import { maySet } from '../../schema/grants.js';
import { isKeyPart } from '../../schema/key-parts.js';
import { needsValue } from '../../schema/tables.js';
import { isStampedByModel } from '../../schema/timestamps.js';
import type { Attribute, Column, Field, ResourceType } from '../../schema/types.js';
import { Unfit } from '../../values/parse.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { pointerToField } from '../faults.js';
import { Altered, complaintOf, fit } from '../fit.js';
import type { Loaded } from '../load/index.js';
import type { Properties, StoredRow } from '../load/stored-row.js';

interface Attributes {
  /** Those that differ from what the client would read now. */
  readonly values: Properties;
  readonly problems: Problem[];
  readonly refusals: Problem[];
  readonly conflicts: Problem[];
  /** The properties whose values were refused. */
  readonly invalid: Set<string>;
}

function notWritable(field: Field, pointer: string): Problem {
  const message = 'cannot be changed by you. Leave it out, or send it as it is';
  return fieldProblem('field-not-writable', field.name, message, pointer);
}

/** A model that converts its input, or declares another type, gets it as it was sent. Its result is checked. */
export function takesAsSent({ traits }: ResourceType, { isRetyped }: Attribute): boolean {
  return traits.shapesInput || isRetyped;
}

/** Judges the attributes of a resource object against the row, which for a new one holds presets. */
export function planAttributes(
  context: WriteContext,
  { operation, subject: row, attributes: current }: Loaded,
): Attributes {
  const { viewer, dialect } = context;
  const { type } = row;
  const result: Attributes = {
    values: {},
    problems: [],
    refusals: [],
    conflicts: [],
    invalid: new Set(),
  };
  if (!('input' in operation)) return result;
  const { input } = operation;

  for (const [name, sent] of input.attributes) {
    const field = type.fields.get(name);
    if (field?.kind !== 'attribute' || !viewer.knowsOf(field)) {
      addProblem(result.problems, () =>
        unknownField(context, type, 'attribute', name, input.pointer),
      );
      continue;
    }
    if (isKeyPart(type, field.column)) {
      if (row.isNew && sent === null) continue;
      if (row.id !== undefined && !field.preset) {
        if (agreesWithId(context, row, field, field.column, [sent, current[name]])) continue;
        (row.isNew ? result.conflicts : result.refusals).push(
          contradictsId(row, field, input.pointer),
        );
        continue;
      }
    }
    if (!field.writable && !field.preset) continue;
    if (row.isNew && sent === null && field.column && isFilledIn(type, field.column)) continue;
    const parsed = field.column ? fit(dialect, field.column, sent) : sent;
    // Comparing with a value that the caller cannot read would let them guess it.
    const held = viewer.canRead(field) && Object.hasOwn(current, name) ? current[name] : undefined;
    if (held !== undefined && [sent, parsed].some((it) => isDeepStrictEqual(it, held))) continue;

    const pointer = pointerToField(input.pointer, field);
    const isGranted = !field.column || maySet(field.column, row.isNew ? 'create' : 'update');
    if (field.preset || !viewer.canWrite(field) || !isGranted) {
      // A client that builds a new record from its own model sends null for what it has not set.
      if (!row.isNew || sent !== null) result.refusals.push(notWritable(field, pointer));
    } else if (parsed instanceof (takesAsSent(type, field) ? Altered : Unfit)) {
      const { code, message } = complaintOf(parsed);
      result.problems.push(fieldProblem(code, name, message, pointer));
      result.invalid.add(field.property);
    } else {
      result.values[field.property] = takesAsSent(type, field) ? sent : parsed;
    }
  }
  for (const name of input.unknownRelationships) {
    addProblem(result.problems, () =>
      unknownField(context, type, 'relationship', name, input.pointer),
    );
  }
  return result;
}

/** Left out, it is for a trigger or the model to fill, and for the database to require. */
function isFilledIn(type: ResourceType, column: Column): boolean {
  return needsValue(column) && (column.mayBeFilled || isStampedByModel(type, column));
}

/** A model may show the part as another value than the id has for it. */
function agreesWithId(
  { dialect }: WriteContext,
  row: StoredRow,
  { conversion }: Attribute,
  column: Column,
  [sent, shown]: readonly [Value, Value | undefined],
): boolean {
  const stored = row.valueIn(column);
  const known = [stored, shown, conversion?.pairs.find((it) => it.stored === stored)?.shown];
  const parsed = fit(dialect, column, sent);
  return known.some((it) => isDeepStrictEqual(it, sent) || isDeepStrictEqual(it, parsed));
}

function contradictsId({ isNew, id = '' }: StoredRow, field: Field, resource: string): Problem {
  const [code, message] = isNew
    ? ([
        'id-mismatch',
        `is not what the id ${quote(id)} says. Send one of them, or make them agree`,
      ] as const)
    : ([
        'field-not-writable',
        'is a part of the id, and cannot be changed. Create a new resource instead',
      ] as const);
  return fieldProblem(code, field.name, message, pointerToField(resource, field));
}

function unknownField(
  { viewer }: WriteContext,
  type: ResourceType,
  kind: Field['kind'],
  name: string,
  resource: string,
): Problem {
  const known = [...type.fields.values()].filter((field) => viewer.knowsOf(field));
  const pointer = pointerTo(`${resource}/${kind}s`, name);
  // The document was read as one of the base, which the subtype's own relationship is unknown to.
  if (known.some((field) => field.kind === kind && field.name === name))
    return fieldProblem(
      'unknown-field',
      name,
      `needs the type "${type.name}" in the document.`,
      pointer,
    );
  const fold = (text: string) => text.toLowerCase().replace(/[-_]/g, '');
  const meant = known.find(
    (field) =>
      field.kind !== kind &&
      (field.name === name ||
        (field.kind === 'relationship' &&
          holdsKey(field) &&
          fold(name) === `${fold(field.name)}id`)),
  );
  const advice = meant
    ? ` Send "${meant.name}" inside "${meant.kind}s".`
    : suggest(
        name,
        known.filter((field) => field.kind === kind).map((field) => field.name),
      );
  const message = `is not ${kind === 'attribute' ? 'an' : 'a'} ${kind} of ${type.name}.${advice}`;
  return fieldProblem('unknown-field', name, message, pointer);
}
