import { unique } from '../collections.js';
import { jsonSchemaOf } from '../orm/models.js';
import type { ColumnKind, Value } from '../values/types.js';
import { fromModelValue } from './records.js';
import type { Sample } from './samples.js';
import type { Column, Conversion, ResourceType } from './types.js';

// A model may give a column's values another type, as for a boolean that is kept in an integer.

const FLAGS = ['0', '1', 'n', 'y', 'f', 't', 'no', 'yes', 'false', 'true', 'off', 'on'];

/** The values that a model is likely to translate, and one that stands for all the rest. */
const PROBES: Partial<Record<ColumnKind, { type: string; likely: Value[]; other: Value }>> = {
  integer: { type: 'number', likely: Array.from({ length: 33 }, (_, at) => at - 1), other: 1234 },
  text: {
    type: 'string',
    likely: unique([...FLAGS, ...FLAGS.map((it) => it.toUpperCase())]),
    other: '1234',
  },
};

function declaredTypes({ model }: ResourceType, { property }: Column): string[] {
  const declared = jsonSchemaOf(model)?.properties?.[property];
  return [(declared as { type?: string | string[] } | undefined)?.type ?? []].flat();
}

export function conversionOf(type: ResourceType, column: Column, sample?: Sample) {
  const seen = sample && probe(column, (stored) => sample.show(column, stored));
  const isFlag = column.kind === 'integer' && declaredTypes(type, column).includes('boolean');
  return seen ?? (isFlag ? probe(column, (it) => (it === null ? null : it !== 0)) : undefined);
}

function probe(column: Column, show: (stored: Value) => unknown): Conversion | undefined {
  const probes = PROBES[column.kind];
  if (!probes || column.derive) return undefined;
  const shownOf = (stored: Value) => fromModelValue(undefined, show(stored));
  const pairs = (column.labels ?? probes.likely)
    .map((stored) => ({ stored, shown: shownOf(stored) }))
    .filter(({ shown }) => shown != null);
  const types = unique(pairs.map(({ shown }) => (Array.isArray(shown) ? 'array' : typeof shown)));
  if (types.every((it) => it === probes.type)) return undefined;
  return {
    type: types.length === 1 ? types[0] : undefined,
    pairs,
    ofNull: shownOf(null),
    ofOthers: column.labels ? undefined : shownOf(probes.other),
  };
}

/** Whether clients are to send values of a type that the column's own do not have. */
export function isRetyped(type: ResourceType, column: Column, conversion?: Conversion): boolean {
  if (column.kind === 'integer' && conversion?.type === 'boolean') return true;
  const types = declaredTypes(type, column);
  if (types.length === 0) return false;
  if (column.kind === 'boolean') return !types.includes('boolean');
  const isNumeric = ['integer', 'decimal', 'float'].includes(column.kind);
  return isNumeric && !types.includes('number') && !types.includes('integer');
}
