import type { Knex } from 'knex';
import type { Dialect } from '../dialects/dialect.js';
import type { ColumnKind, Value } from '../values/types.js';
import { toModel } from './records.js';
import type { Column, ResourceType } from './types.js';

const samples: Partial<Record<ColumnKind, Value>> = {
  integer: 1,
  decimal: 1,
  float: 1,
  boolean: true,
  date: '2001-01-01',
  datetime: '2001-01-01T00:00:00.000Z',
  json: {},
  array: [],
};

/** What a model's `toJSON` shows of a made-up record. */
export interface Sample {
  readonly properties: readonly string[];
  /** How it shows a column that holds this value. Undefined if the model cannot take it. */
  show(column: Column, stored: Value): unknown;
}

/** What a column may hold whose values a model looks up in a table of its own. */
function codesOf({ kind, labels }: Column): readonly Value[] {
  if (labels) return labels;
  if (kind === 'integer') return Array.from({ length: 1001 }, (_, at) => at);
  return kind === 'text' ? 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz'.split('') : [];
}

/** Undefined if the model expects values of another form. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function sampleOf(type: ResourceType, knex: Knex, dialect: Dialect): Sample | undefined {
  if (!type.traits.shapesRecords) return undefined;
  const modelOf = (values: Value[]) => toModel(type, values, dialect, knex);
  const jsonOf = (values: Value[]) =>
    attempt(() => modelOf(values).toJSON() as Record<string, unknown>);
  const full: Value[] = type.columns.map(({ kind }) => samples[kind] ?? '1234');

  // A value that means nothing to the model must not make its column look dropped.
  const withMeaning = (values: Value[]) =>
    type.columns.map((column, at): Value => {
      const isUnderstood = (stored: Value) =>
        attempt(() => Reflect.get(modelOf(values.with(at, stored)), column.property)) !== undefined;
      if (isUnderstood(values[at]!)) return values[at]!;
      return [full[at]!, ...codesOf(column)].find(isUnderstood) ?? values[at]!;
    });

  for (const usual of [full, full.map((): Value => null)]) {
    if (!jsonOf(usual)) continue;
    const meaningful = withMeaning(usual);
    const values = jsonOf(meaningful) ? meaningful : usual;
    return {
      properties: Object.keys(jsonOf(values)!),
      show: ({ index, property }, stored) => jsonOf(values.with(index, stored))?.[property],
    };
  }
  return undefined;
}
