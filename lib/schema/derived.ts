import type { Dialect } from '../dialects/dialect.js';
import type { Derived } from '../options.js';
import { NOTHING } from '../sql/fragments.js';
import type { ExpressionKind } from '../values/types.js';
import type { Attribute, Column, ResourceType } from './types.js';

export const DERIVED_KINDS: Record<Derived['type'], ExpressionKind> = {
  integer: 'integer',
  decimal: 'decimal',
  number: 'float',
  boolean: 'boolean',
  string: 'text',
  uuid: 'uuid',
  date: 'date',
  time: 'time',
  datetime: 'datetime',
  json: 'json',
};

/** To filters, sorts and cursors, a derived attribute is a generated column after the table's last. */
export function derivedColumnsOf({ options, columns }: ResourceType, dialect: Dialect): Column[] {
  return Object.entries(options.derived ?? {}).map(([name, { type, sql: derive }], at) => ({
    name,
    identifier: name,
    property: name,
    quoted: NOTHING,
    index: columns.length + at,
    kind: DERIVED_KINDS[type],
    sqlType: dialect.casts[DERIVED_KINDS[type]][0],
    isComputed: true,
    nullable: true,
    generated: true,
    hasDefault: false,
    autoIncrement: false,
    mayBeFilled: false,
    derive,
  }));
}

/** Whether the attribute's value is in its row. */
export function isStored({ column }: Attribute): boolean {
  return column !== undefined && !column.derive;
}
