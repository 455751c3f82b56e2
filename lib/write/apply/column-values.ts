import type { Knex } from 'knex';
import type { AnyQueryBuilder, Model } from 'objection';
import type { Dialect } from '../../dialects/dialect.js';
import { jsonAttributesOf, propertyOfColumn, toDatabaseJson } from '../../orm/models.js';
import { fromModelValue } from '../../schema/records.js';
import { isRequired } from '../../schema/tables.js';
import type { Column, MappedTable, ResourceType } from '../../schema/types.js';
import { withStoredDigits } from '../../values/alterations.js';
import { textDecoders } from '../../values/decode.js';
import { Unfit } from '../../values/parse.js';
import type { Value } from '../../values/types.js';
import { type Complaint, REQUIRED } from '../faults.js';
import { complaintOf, storable } from '../fit.js';
import type { Properties } from '../load/stored-row.js';
import { type ColumnValues, Expression } from './statements.js';

/** Values that their columns cannot take, found once the model and the hooks have had their say. */
export class UnfitValues extends Error {
  constructor(
    readonly table: MappedTable,
    readonly faults: readonly (Complaint & { readonly column: Column })[],
  ) {
    const list = faults.map(({ column, message }) => `${column.name} ${message}`).join('; ');
    super(`Cannot write to ${table.catalog.name}: ${list}.`);
  }
}

/** The application's code may use any form that the driver would have taken. */
export function asClientWould(column: Column, given: unknown): Value {
  const value = fromModelValue(column, given);
  if (typeof value === 'boolean' && column.kind === 'integer') return Number(value);
  const isStorable = typeof value === 'string' || typeof value === 'number';
  const meaning = isStorable ? column.storage?.meaningOf(value) : undefined;
  if (meaning !== undefined) return meaning;
  if (typeof value !== 'number') return value;
  if (column.kind === 'boolean') return value !== 0;
  if (column.kind === 'datetime') return new Date(value).toISOString();
  return column.kind === 'text' ? String(value) : value;
}

/** Text may be a client's, whose digits all count. A `Date` has whatever the clock gave it. */
function ofApplication(dialect: Dialect, column: Column, given: unknown): Value | Unfit {
  const value = storable(dialect, column, asClientWould(column, given));
  if (value instanceof Unfit) return value;
  return withStoredDigits(column, value, typeof given === 'string' ? 'most' : 'usual');
}

export interface ValueOptions {
  /** Values that came from the database, which need no check and may not pass one. */
  readonly copied?: Properties;
  readonly isInsert?: boolean;
  /** The properties that are not to be written. */
  readonly leftOut?: Pick<ReadonlySet<string>, 'has'>;
}

function toColumnValues(
  dialect: Dialect,
  table: MappedTable,
  entries: Iterable<readonly [Column, unknown]>,
  { copied = {}, isInsert, leftOut }: ValueOptions,
): ColumnValues {
  const columnValues = new Map<Column, Value | Expression>();
  const faults: UnfitValues['faults'][number][] = [];
  for (const [column, given] of entries) {
    if (given === undefined || leftOut?.has(column.property)) continue;
    let value: Value | Expression | Unfit;
    if (given === copied[column.property]) value = given as Value;
    else if (isQuery(given)) value = expressionOf(given);
    else value = ofApplication(dialect, column, given);
    if (value instanceof Unfit) faults.push({ column, ...complaintOf(value) });
    columnValues.set(column, value instanceof Unfit ? null : value);
  }
  for (const column of isInsert ? table.columns : []) {
    if (columnValues.has(column)) continue;
    if (isRequired(column)) faults.push({ column, ...REQUIRED });
    const restated = column.storage?.restatedDefault;
    if (restated !== undefined)
      columnValues.set(column, withStoredDigits(column, fromModelValue(column, restated), 'usual'));
  }
  if (faults.length > 0) throw new UnfitValues(table, faults);
  return columnValues;
}

function isQuery(value: unknown): value is Knex.Raw {
  return typeof (value as Knex.Raw | null)?.toSQL === 'function';
}

function expressionOf(query: Knex.Raw): Expression {
  const { sql: text, bindings, method } = query.toSQL();
  return new Expression({ text: method === 'raw' ? text : `(${text})`, values: bindings });
}

/** A write-only attribute that is no column was there only for a hook to read. */
function columnOf(table: MappedTable, name: string, by: 'property' | 'identifier'): Column[] {
  const lower = name.toLowerCase();
  const column =
    table.columns.find((it) => it[by] === name) ??
    table.columns.find((it) => it.identifier.toLowerCase() === lower || it.name === name);
  if (column) return [column];
  const property = by === 'property' ? name : propertyOfColumn(table.model, name);
  if ((table as Partial<ResourceType>).options?.writeOnly?.includes(property)) return [];
  throw new Error(`The table ${table.catalog.name} has no column for "${name}".`);
}

/** The fast path, for a model that takes no part in its writes. */
export function columnValuesOf(
  dialect: Dialect,
  table: MappedTable,
  values: object,
  options: ValueOptions,
) {
  const entries = Object.entries(values).flatMap(([name, value]) =>
    columnOf(table, name, 'property').map((column) => [column, value] as const),
  );
  return toColumnValues(dialect, table, entries, options);
}

export function columnValuesOfModel(
  dialect: Dialect,
  table: MappedTable,
  model: Model,
  query: AnyQueryBuilder,
  options: ValueOptions,
): ColumnValues {
  const jsonAttributes = jsonAttributesOf(table.model);
  const json = toDatabaseJson(model, query);
  const entries = Object.entries(json).flatMap(([name, value]) =>
    columnOf(table, name, 'identifier').map((column) => {
      const isSerialised =
        typeof value === 'string' &&
        (column.kind === 'json' || column.kind === 'array') &&
        (jsonAttributes.includes(column.property) || value !== Reflect.get(model, column.property));
      return [column, isSerialised ? textDecoders.json(value) : value] as const;
    }),
  );
  return toColumnValues(dialect, table, entries, options);
}
