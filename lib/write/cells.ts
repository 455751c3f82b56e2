import type { Knex } from 'knex';
import type { AnyQueryBuilder, Model } from 'objection';
import type { Dialect } from '../dialects/dialect.js';
import { fromModelValue } from '../schema/models.js';
import { internalsOf } from '../schema/objection.js';
import { isRequired } from '../schema/tables.js';
import type { Column, MappedTable, ResourceType, Value } from '../schema/types.js';
import { alterationOf } from '../values/alterations.js';
import { textDecoders } from '../values/decode.js';
import { parseValue, Unfit } from '../values/parse.js';
import type { Properties } from './plan.js';
import { type Cells, Expression } from './statements.js';

export const REQUIRED = 'is required';

/** Values that their columns cannot take, found once the model and the hooks have had their say. */
export class UnfitValues extends Error {
  constructor(
    readonly table: MappedTable,
    readonly faults: readonly { readonly column: Column; readonly message: string }[],
  ) {
    const list = faults.map(({ column, message }) => `${column.name} ${message}`).join('; ');
    super(`Cannot write to ${table.catalog.name}: ${list}.`);
  }
}

/** A client's value that its column would round or pad. */
export class Altered extends Unfit {}

/** The canonical form of a client's value for a column, or why the column cannot take it as it is. */
export function fit(dialect: Dialect, column: Column, value: Value): Value | Unfit {
  const parsed = storable(dialect, column, value);
  const alteration = parsed instanceof Unfit ? undefined : alterationOf(column, parsed);
  return alteration ? new Altered(alteration) : parsed;
}

/** The application's own values may be rounded, as a hook's `new Date()` is in its own queries. */
function storable(dialect: Dialect, column: Column, value: Value): Value | Unfit {
  if (value === null) return column.nullable ? null : new Unfit(REQUIRED);
  const parsed = parseValue(column, value);
  const loss = parsed instanceof Unfit ? undefined : dialect.cannotHold?.(column, parsed);
  return loss ? new Unfit(loss) : parsed;
}

/** The application's code may use any form that the driver would have taken. */
function asClientWould(column: Column, given: unknown): Value {
  const value = fromModelValue(column, given);
  if (typeof value !== 'number') return value;
  if (column.kind === 'boolean') return value !== 0;
  if (column.kind === 'datetime') return new Date(value).toISOString();
  return column.kind === 'text' ? String(value) : value;
}

export interface CellOptions {
  /** Values that came from the database, which need no check and may not pass one. */
  readonly copied?: Properties;
  readonly isInsert?: boolean;
}

function toCells(
  dialect: Dialect,
  table: MappedTable,
  entries: Iterable<readonly [Column, unknown]>,
  { copied = {}, isInsert }: CellOptions,
): Cells {
  const cells = new Map<Column, Value | Expression>();
  const faults: UnfitValues['faults'][number][] = [];
  for (const [column, given] of entries) {
    if (given === undefined) continue;
    let cell: Value | Expression | Unfit;
    if (given === copied[column.property]) cell = given as Value;
    else if (isQuery(given)) cell = expressionOf(given);
    else cell = storable(dialect, column, asClientWould(column, given));
    if (cell instanceof Unfit) faults.push({ column, message: cell.message });
    cells.set(column, cell instanceof Unfit ? null : cell);
  }
  for (const column of isInsert ? table.columns : []) {
    if (isRequired(column) && !cells.has(column)) faults.push({ column, message: REQUIRED });
  }
  if (faults.length > 0) throw new UnfitValues(table, faults);
  return cells;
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
  const property =
    by === 'property' ? name : internalsOf(table.model).columnNameToPropertyName(name);
  if ((table as Partial<ResourceType>).options?.writeOnly?.includes(property)) return [];
  throw new Error(`The table ${table.catalog.name} has no column for "${name}".`);
}

/** The fast path, for a model that takes no part in its writes. */
export function cellsOf(
  dialect: Dialect,
  table: MappedTable,
  values: object,
  options: CellOptions,
) {
  const entries = Object.entries(values).flatMap(([name, value]) =>
    columnOf(table, name, 'property').map((column) => [column, value] as const),
  );
  return toCells(dialect, table, entries, options);
}

export function cellsOfModel(
  dialect: Dialect,
  table: MappedTable,
  model: Model,
  query: AnyQueryBuilder,
  options: CellOptions,
): Cells {
  const jsonAttributes = internalsOf(table.model).getJsonAttributes();
  const json = (model.$toDatabaseJson as (query: AnyQueryBuilder) => object)(query);
  const entries = Object.entries(json).flatMap(([name, value]) =>
    columnOf(table, name, 'identifier').map((column) => {
      const isSerialised =
        typeof value === 'string' &&
        (column.kind === 'json' || column.kind === 'array') &&
        (jsonAttributes.includes(column.property) || value !== Reflect.get(model, column.property));
      return [column, isSerialised ? textDecoders.json(value) : value] as const;
    }),
  );
  return toCells(dialect, table, entries, options);
}
