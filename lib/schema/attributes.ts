import type { Knex } from 'knex';
import { unique } from '../collections.js';
import type { Dialect } from '../dialects/dialect.js';
import type { Naming } from '../options.js';
import { internalsOf } from '../orm/models.js';
import type { ColumnKind, Value } from '../values/types.js';
import { derivedColumnsOf } from './derived.js';
import { linkColumnsOf } from './ends.js';
import { fieldBase } from './fields.js';
import { toModel } from './records.js';
import type { Attribute, Column, ResourceType } from './types.js';

const UNSORTABLE: readonly ColumnKind[] = ['json', 'array', 'binary'];

/** Every attribute of a type, hidden ones included. */
export function attributesOf(
  type: ResourceType,
  { knex, dialect, naming }: { knex: Knex; dialect: Dialect; naming?: Naming },
): Attribute[] {
  const { model, columns, options } = type;
  const { computed = {}, writeOnly = [] } = options;
  const structural = [...type.key, ...linkColumnsOf(type)];
  const shown = shownProperties(type, knex, dialect);
  const stored = type.readableColumns
    .filter((column) => !structural.includes(column))
    .map(({ property }) => property)
    .filter((property) => !shown || shown.includes(property));
  const notVirtual = [
    ...columns.map((it) => it.property),
    ...internalsOf(model).getRelationNames(),
  ];
  const virtual = [...internalsOf(model).getVirtualAttributes(), ...(shown ?? [])].filter(
    (property) => !notVirtual.includes(property),
  );

  const derived = derivedColumnsOf(type, dialect);
  const added = [...derived.map(({ property }) => property), ...Object.keys(computed)];

  return unique([...stored, ...virtual, ...added, ...writeOnly]).map((property) => {
    const base = fieldBase(type, property, naming);
    const compute = Object.hasOwn(computed, property) ? computed[property] : undefined;
    const column = compute
      ? undefined
      : [...columns, ...derived].find((it) => it.property === property);
    const readable = !writeOnly.includes(property);
    const isQueryable = readable && column !== undefined;
    return {
      ...base,
      kind: 'attribute',
      column,
      compute,
      readable,
      isRetyped: column !== undefined && isRetyped(type, column),
      writable: base.writable && (column ? !column.generated : !readable),
      filterable: base.filterable && isQueryable,
      sortable: base.sortable && isQueryable && !UNSORTABLE.includes(column.kind),
    };
  });
}

/** Such as a boolean that is kept in an integer, or a decimal that must be a string. */
function isRetyped({ model }: ResourceType, { kind, property }: Column): boolean {
  const declared = internalsOf(model).getJsonSchema()?.properties?.[property];
  const types = [(declared as { type?: string | string[] } | undefined)?.type ?? []].flat();
  if (types.length === 0) return false;
  if (kind === 'boolean') return !types.includes('boolean');
  const isNumeric = ['integer', 'decimal', 'float'].includes(kind);
  return isNumeric && !types.includes('number') && !types.includes('integer');
}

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

/**
 * What the model's `toJSON` shows of a sample record. A column that it drops must not be open to
 * filters either, and a member that it adds is an attribute.
 */
function shownProperties(type: ResourceType, knex: Knex, dialect: Dialect): string[] | undefined {
  if (!type.traits.shapesRecords) return undefined;
  const full = type.columns.map(({ kind }) => samples[kind] ?? '1234');
  for (const sample of [full, full.map(() => null)]) {
    try {
      return Object.keys(toModel(type, sample, dialect, knex).toJSON());
    } catch {
      // The model expects values of another form.
    }
  }
  return undefined;
}
