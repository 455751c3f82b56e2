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

export function sampleOf(type: ResourceType, knex: Knex, dialect: Dialect): Sample | undefined {
  if (!type.traits.shapesRecords) return undefined;
  const jsonOf = (values: Value[]) => {
    try {
      return toModel(type, values, dialect, knex).toJSON() as Record<string, unknown>;
    } catch {
      // The model expects values of another form.
      return undefined;
    }
  };
  const full: Value[] = type.columns.map(({ kind }) => samples[kind] ?? '1234');
  for (const values of [full, full.map((): Value => null)]) {
    const json = jsonOf(values);
    if (!json) continue;
    return {
      properties: Object.keys(json),
      show: ({ index, property }, stored) => jsonOf(values.with(index, stored))?.[property],
    };
  }
  return undefined;
}
