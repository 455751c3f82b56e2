import { types } from 'node:util';
import { isObject } from '../../collections.js';
import { ApiError, failure, fieldProblem, quote } from '../../errors.js';
import type { Create, Linkage } from '../../request/operation.js';
import { holdsKey } from '../../schema/ends.js';
import { isKeyPart } from '../../schema/key-parts.js';
import { fromModelValue, type Values } from '../../schema/records.js';
import { sameColumns } from '../../schema/tables.js';
import type { Attribute, Field, Relationship } from '../../schema/types.js';
import { branchesOf, marks, rootOf, variantsOf } from '../../schema/variants.js';
import { formatId, parseId } from '../../values/ids.js';
import { Unfit } from '../../values/parse.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { fit } from '../fit.js';
import { type Properties, StoredRow } from './stored-row.js';

interface NewRow {
  readonly row: StoredRow;
  /** What the client's id and the server's presets give it. */
  readonly values: Properties;
  readonly presetLinkages: readonly Linkage[];
  /** Links that are part of the client's id, and that it did not also send as relationships. */
  readonly impliedLinkages: readonly Linkage[];
}

function toOne(
  relationship: Relationship,
  id: string | undefined,
  pointer: string,
  type = relationship.target,
): Linkage {
  const members = id === undefined ? [] : [{ type, id, pointer, meta: undefined }];
  return { relationship, mode: 'replace', members, pointer };
}

/** For a polymorphic relationship, an id is not enough. */
function presetLinkage(relationship: Relationship, value: Value, pointer: string): Linkage {
  const idOf = (key: Value) => formatId([key].flat() as Value[]);
  const { target, owner, property } = relationship;
  if (value === null || !target.union)
    return toOne(relationship, value === null ? undefined : idOf(value), pointer);
  const { type: name, id } = isObject(value)
    ? (value as Record<string, Value>)
    : ({} as Record<string, Value>);
  const type = variantsOf(target).find((it) => it.name === name);
  if (type && id != null) return toOne(relationship, idOf(id), pointer, type);
  throw new Error(
    `"fromContext" must give ${owner.model.name}.${property} as { type, id }, with one of its types.`,
  );
}

/** A row that is yet to be inserted. */
export async function newRow(context: WriteContext, operation: Create): Promise<NewRow> {
  const { type, subject, input } = operation;
  const values: Values = [];
  const idPointer = `${input.pointer}/id`;
  if (subject.id !== undefined) {
    const key = clientKey(context, operation, subject.id);
    for (const [at, column] of type.key.entries()) values[column.index] = key[at];
  }

  const presetLinkages: Linkage[] = [];
  for (const field of type.presets) {
    const preset: unknown = await presetOf(context, field);
    if (preset === undefined) {
      throw new Error(`"fromContext" gave no value for ${type.model.name}.${field.property}.`);
    }
    const value = fromModelValue(undefined, preset);
    if (field.kind === 'relationship') {
      presetLinkages.push(presetLinkage(field, value, input.pointer));
      continue;
    }
    if (!field.column) continue;
    const held = values[field.column.index];
    if (held !== undefined && formatId([held]) !== formatId([value])) {
      throw failure('field-not-writable', 'The server sets a part of this id.', {
        pointer: idPointer,
      });
    }
    values[field.column.index] = value;
  }

  const row = StoredRow.toCreate(type, values, subject.id);
  const given = type.columns.filter(({ index }) => values[index] !== undefined);
  const isSpokenFor = ({ association }: Relationship) =>
    [...input.linkages, ...presetLinkages, operation.parent].some(
      (it) => it && branchesOf(it.relationship).some((it) => it.association === association),
    );
  const impliedLinkages = (subject.id === undefined ? [] : type.relationships.flatMap(branchesOf))
    .filter((it) => holdsKey(it) && !isSpokenFor(it))
    .filter(({ far: { discriminator: mark } }) => marks(mark, mark && row.valueIn(mark.column)))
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

/** Joining would double the cost of a create, so only a function that plainly may query gets to. */
function presetOf({ session, viewer }: WriteContext, { preset }: Field): unknown {
  const call = () => preset?.(viewer.ctx);
  return types.isAsyncFunction(preset) ? session.joiningIfBlocked(call) : call();
}

function clientKey({ dialect, viewer }: WriteContext, { type, input }: Create, id: string) {
  const pointer = `${input.pointer}/id`;
  if (type.clientIds === 'forbidden') {
    const detail = `The server chooses the ids of ${type.name}. Leave "id" out; "lid" can name a new resource.`;
    throw failure('client-id-not-allowed', detail, { pointer });
  }
  // An id must not get round the rule of an attribute that is a part of it.
  const isBarred = (it: Attribute) =>
    isKeyPart(type, it.column) &&
    !it.preset &&
    it.access?.write !== undefined &&
    !viewer.canWrite(it);
  if (type.attributes.some(isBarred)) {
    const detail = 'A part of this id cannot be set by you. Leave "id" out.';
    throw failure('field-not-writable', detail, { pointer });
  }
  // No URL can end in an empty segment or a dot segment.
  const key = /^\.{0,2}$/.test(id) ? undefined : parseId(type.key, id);
  const fitted = key && type.key.map((column, at) => fit(dialect, column, key[at] ?? null));
  const unfit = fitted?.find((part) => part instanceof Unfit);
  if (key && !unfit && formatId(fitted as Value[]) === id) return key;
  const form = type.key.map(({ kind }) => (kind === 'uuid' ? 'lower-case UUID' : kind)).join('_');
  const message = unfit?.message ?? `must have the form ${form}, which ${quote(id)} has not`;
  throw new ApiError(fieldProblem('invalid-value', 'id', message, pointer));
}

/** A client may repeat what the server sets, but not contradict it. */
export function withServerLinkages(
  sent: readonly Linkage[],
  { presetLinkages, impliedLinkages }: NewRow,
) {
  const own = [...sent, ...impliedLinkages].filter(
    ({ relationship, members: [member], pointer }) => {
      const preset = presetLinkages.find((it) => it.relationship === relationship);
      const [set] = preset?.members ?? [];
      if (
        preset &&
        member &&
        (member.id !== set?.id || rootOf(member.type) !== (set && rootOf(set.type)))
      ) {
        throw failure(
          'field-not-writable',
          `The server sets "${relationship.name}". Leave it out.`,
          {
            pointer,
          },
        );
      }
      return !preset;
    },
  );
  return [...presetLinkages.map((linkage) => ({ ...linkage, isPreset: true })), ...own];
}
