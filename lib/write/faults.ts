import { type Model, type ModelOptions, ValidationError } from 'objection';
import type { Viewer } from '../access/viewer.js';
import {
  type ApiError,
  type ErrorCode,
  failure,
  fieldProblem,
  pointerTo,
  type Problem,
  problem,
} from '../errors.js';
import { stoppingAtFirstError } from '../orm/first-error.js';
import { complaintsOf, wordsOf } from '../orm/api-errors.js';
import { foreignKeysOf, holdsKey, referringColumns } from '../schema/ends.js';
import type { Field, MappedTable, Relationship, ResourceType } from '../schema/types.js';
import { branchesOf } from '../schema/variants.js';

/** What is wrong with a value, worded to follow its field's name. */
export interface Complaint {
  readonly code: ErrorCode;
  readonly message: string;
}

export const REQUIRED: Complaint = { code: 'required', message: 'is required' };

export const invalid = (message: string): Complaint => ({ code: 'invalid-value', message });

/** What is wrong with one property, or with the record if that is empty. */
export interface Fault extends Complaint {
  readonly property: string;
  /** The way to the fault inside a JSON value. */
  readonly path?: readonly string[];
  /** Set where the model's message about the whole record is a sentence. One in lower case is the end of one. */
  readonly standsAlone?: boolean;
}

export function faultsOf(error: ValidationError): Fault[] {
  const complaints = complaintsOf(error);
  if (complaints.length === 0) {
    const words = wordsOf(error);
    return [{ property: '', standsAlone: !/^\p{Ll}/u.test(words), ...invalid(words) }];
  }
  return complaints.map(({ key, isMissing, message }) => {
    const [property = '', ...path] = key.split('.');
    return { property, path, ...(isMissing ? REQUIRED : invalid(message)) };
  });
}

/** Runs the model's `jsonSchema` and validation hooks, if it has any. */
export function validateModel(
  { model, traits }: Pick<MappedTable, 'model' | 'traits'>,
  values: object,
  options: ModelOptions,
): { model?: Model; faults: Fault[] } {
  if (!traits.validates) return { faults: [] };
  try {
    return { model: model.fromJson(values, options), faults: [] };
  } catch (error) {
    if (error instanceof ValidationError) return { faults: faultsOf(error) };
    throw error;
  }
}

/** Above this, a fault in every one of them would take too much memory. */
const VALUES_VALIDATED_IN_FULL = 5000;

/** The first fault of values that are too many to look for all. None if they are few. */
export function firstFaultOfMany(
  table: MappedTable,
  values: object,
  options: ModelOptions,
): Fault[] {
  let room = VALUES_VALIDATED_IN_FULL;
  const overflows = (value: unknown): boolean =>
    --room < 0 ||
    (typeof value === 'object' &&
      value !== null &&
      !ArrayBuffer.isView(value) &&
      Object.values(value).some(overflows));
  const model = overflows(values) && stoppingAtFirstError(table.model);
  return model ? validateModel({ model, traits: table.traits }, values, options).faults : [];
}

/** The field through which the caller sets a property, if they know of one. */
export function fieldFor(type: ResourceType, property: string, viewer: Viewer): Field | undefined {
  const sets = (field: Field) =>
    field.kind === 'attribute'
      ? field.property === property
      : branchesOf(field).some(
          (it) =>
            holdsKey(it) && referringColumns(it.far).some((column) => column.property === property),
        );
  return [...type.fields.values()].find((field) => sets(field) && viewer.knowsOf(field));
}

export function pointerToField(resource: string, { kind, name }: Field): string {
  return pointerTo(`${resource}/${kind}s`, name);
}

/** Words a fault in the client's terms. `resource` points to the resource object. */
export function problemOf(
  type: ResourceType,
  { property, code, message, path = [], standsAlone }: Fault,
  resource: string,
  viewer: Viewer,
): Problem {
  const field = fieldFor(type, property, viewer);
  const isInKey = type.key.some((column) => column.property === property);
  // What a read-only part of the key lacks can come only with the id.
  if (field && (field.writable || field.kind === 'relationship' || !isInKey)) {
    const pointer = path.reduce(pointerTo, pointerToField(resource, field));
    return fieldProblem(code, field.name, message, pointer);
  }
  if (isInKey) return fieldProblem(code, 'id', message, `${resource}/id`);
  const parent = foreignKeysOf(type)
    .find((it) => referringColumns(it.parent).some((column) => column.property === property))
    ?.parent.relationships.find((it) => it.owner.fields.has(it.name) && viewer.canRead(it));
  const culprit = property ? 'A value that clients do not set' : 'The resource';
  const sentence = standsAlone ? message : `${culprit} ${message}.`;
  const detail = parent
    ? `The resource needs a parent. POST it to /${parent.owner.path}/:id/${parent.name}.`
    : sentence;
  return { ...problem(code, detail, { pointer: resource }), meta: { attribute: 'base', message } };
}

export function idTaken(type: ResourceType, resource = '', part?: Field): ApiError {
  const detail = `A resource of type ${type.name} has this id already. Choose another, or PATCH that one.`;
  return failure('id-taken', detail, {
    pointer: part ? pointerToField(resource, part) : `${resource}/id`,
  });
}

/** Two checks may find the same. */
export function withoutRepeats(problems: readonly Problem[]): Problem[] {
  return [...new Map(problems.map((it) => [it.source?.pointer + it.detail, it])).values()];
}

export function sliceNotWritable(viewer: Viewer, slice: Relationship, pointer?: string): ApiError {
  const what = viewer.canRead(slice) ? `"${slice.name}" of ${slice.owner.name}` : 'a relationship';
  const detail = `This would change ${what}, which you may not change.`;
  return failure('field-not-writable', detail, pointer ? { pointer } : undefined);
}
