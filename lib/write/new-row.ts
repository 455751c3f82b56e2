import { failure, fieldProblem, quote, throwAll } from '../errors.js';
import type { Linkage, Operation } from '../request/operation.js';
import { holdsKey } from '../schema/ends.js';
import { fromModelValue, type Values } from '../schema/models.js';
import { sameColumns } from '../schema/tables.js';
import type { Relationship, Value } from '../schema/types.js';
import { formatId, parseId } from '../values/ids.js';
import { Unfit } from '../values/parse.js';
import { fit } from './cells.js';
import type { Properties } from './plan.js';
import { StoredRow, type Writing } from './rows.js';

type Create = Operation & { kind: 'create' };

export interface NewRow {
  readonly row: StoredRow;
  /** What the client's id and the server's presets give it. */
  readonly values: Properties;
  readonly presetLinkages: readonly Linkage[];
  /** Links that are part of the client's id, and that it did not also send as relationships. */
  readonly impliedLinkages: readonly Linkage[];
}

function toOne(relationship: Relationship, id: string | undefined, pointer: string): Linkage {
  const members = id === undefined ? [] : [{ id, pointer, meta: undefined }];
  return { relationship, mode: 'replace', members, pointer };
}

/** A row that is yet to be inserted. */
export async function newRow(writing: Writing, operation: Create): Promise<NewRow> {
  const { type, subject, input } = operation;
  const values: Values = [];
  const idPointer = `${input.pointer}/id`;
  const row = new StoredRow(type, values, true, true);
  if (subject.id !== undefined) {
    const key = clientKey(writing, operation, subject.id);
    for (const [at, column] of type.key.entries()) values[column.index] = key[at];
    row.id = subject.id;
  }

  const presetLinkages: Linkage[] = [];
  for (const field of type.presets) {
    const preset: unknown = await field.preset!(writing.viewer.ctx);
    if (preset === undefined) {
      throw new Error(`"fromContext" gave no value for ${type.model.name}.${field.property}.`);
    }
    const value = fromModelValue(undefined, preset);
    if (field.kind === 'relationship') {
      const id = value === null ? undefined : formatId([value].flat() as Value[]);
      presetLinkages.push(toOne(field, id, input.pointer));
      continue;
    }
    const held = values[field.column!.index];
    if (held !== undefined && formatId([held]) !== formatId([value])) {
      throw failure('field-not-writable', 'The server sets a part of this id.', {
        pointer: idPointer,
      });
    }
    values[field.column!.index] = value;
  }

  const given = type.columns.filter(({ index }) => values[index] !== undefined);
  const isSpokenFor = ({ association }: Relationship) =>
    [...input.linkages, ...presetLinkages, operation.parent].some(
      (it) => it?.relationship.association === association,
    );
  const impliedLinkages = type.relationships
    .filter((it) => subject.id !== undefined && holdsKey(it) && !isSpokenFor(it))
    .filter(({ far }) => far.linkColumns.every((column) => type.key.includes(column)))
    .filter(({ far }) => sameColumns(far.columns, far.type.key))
    .map((it) => toOne(it, formatId(row.valuesOf(it.far.linkColumns)), idPointer));
  const properties = given.map(({ property, index }) => [property, values[index]]);
  return {
    row,
    values: Object.fromEntries(properties) as Properties,
    presetLinkages,
    impliedLinkages,
  };
}

function clientKey({ dialect }: Writing, { type, input }: Create, id: string) {
  const pointer = `${input.pointer}/id`;
  if (type.clientIds === 'forbidden') {
    const detail = `The server chooses the ids of ${type.name}. Leave "id" out; "lid" can name a new resource.`;
    throw failure('client-id-not-allowed', detail, { pointer });
  }
  // No URL can end in an empty segment or a dot segment.
  const key = /^\.{0,2}$/.test(id) ? undefined : parseId(type.key, id);
  const fitted = key?.map((part, at) => fit(dialect, type.key[at]!, part));
  const unfit = fitted?.find((part) => part instanceof Unfit);
  if (!fitted || unfit || formatId(fitted as Value[]) !== id) {
    const form = type.key.map(({ kind }) => (kind === 'uuid' ? 'lower-case UUID' : kind)).join('_');
    const message = unfit?.message ?? `must have the form ${form}, which ${quote(id)} has not`;
    throwAll([fieldProblem('invalid-value', 'id', message, pointer)]);
  }
  return key!;
}
