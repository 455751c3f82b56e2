import type { Knex } from 'knex';
import type { Model } from 'objection';
import type { Dialect } from '../dialects/dialect.js';
import { jsonAttributesOf } from '../orm/models.js';
import { postProcess } from '../orm/names.js';
import { exactNumber } from '../values/numbers.js';
import type { Value } from '../values/types.js';
import type { Column, MappedTable } from './types.js';

/** The values of one row by column index, with holes for the columns that were not read. */
export type Values = (Value | undefined)[];

/** A model instance, built as if the driver had returned the row. Find hooks do not run. */
export function toModel(
  table: MappedTable,
  values: Readonly<Values>,
  dialect: Dialect,
  knex: Knex,
): Model {
  const row = postProcess(knex, driverRow(table, values, dialect));
  return table.model.fromDatabaseJson(row, { knex } as never);
}

function driverRow(table: MappedTable, values: Readonly<Values>, dialect: Dialect): object {
  const jsonAttributes = jsonAttributesOf(table.model);
  const row: Record<string, unknown> = {};
  for (const column of table.columns) {
    const value = values[column.index];
    if (value === undefined) continue;
    // Where the driver returns JSON as text, the model parses it.
    const isUnparsed =
      column.kind === 'json' &&
      value !== null &&
      !dialect.parsesJson(column) &&
      (jsonAttributes.includes(column.property) || table.traits.parsesRows);
    const word = table.traits.parsesRows ? wordFor(column, value) : undefined;
    row[column.name] =
      word ?? (isUnparsed ? JSON.stringify(value) : toModelValue(column, value, dialect));
  }
  return row;
}

/** The text in which the column keeps a boolean, if it does. */
function wordFor(column: Column | undefined, value: Value | undefined): string | undefined {
  return typeof value === 'boolean' ? column?.storage?.words?.[value ? 1 : 0] : undefined;
}

export function toModelValue({ kind }: Column, value: Value, dialect: Dialect): unknown {
  if (typeof value !== 'string') return typeof value === 'object' ? structuredClone(value) : value;
  if (kind === 'binary') return Buffer.from(value, 'base64');
  const isDate = dialect.givesDates && (kind === 'datetime' || kind === 'date');
  return isDate && !Number.isNaN(Date.parse(value)) ? new Date(value) : value;
}

/** What a model or a hook holds, in the form that JSON has for it. */
export function fromModelValue(column: Column | undefined, value: unknown): Value {
  if (value instanceof Date) {
    return column?.kind === 'date' ? value.toISOString().slice(0, 10) : value.toISOString();
  }
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return typeof value === 'bigint' ? exactNumber(String(value)) : (value as Value);
}

/**
 * What a model shows for a stored value. Where it only passes on what it was given, the stored value
 * wins: a `Date` has no microseconds, and JSON or a boolean may have come as text.
 */
export function shownValue(column: Column | undefined, stored: Value | undefined, shown: unknown) {
  const isPassedOn =
    shown instanceof Date
      ? typeof stored === 'string' && Date.parse(stored) === shown.getTime()
      : typeof shown === 'string' &&
        shown === (column?.kind === 'json' ? JSON.stringify(stored) : wordFor(column, stored));
  return isPassedOn ? stored! : fromModelValue(column, shown);
}
