import { integerRange } from '../../values/numbers.js';
import type { ColumnKind, ColumnType } from '../../values/types.js';

/** A row of `pg_type`. */
export interface PostgresType {
  name: string;
  sqlType: string;
  labels?: string[];
  element?: number;
  domain?: {
    base: number;
    modifier: number;
    notNull: boolean;
    hasDefault: boolean;
    checks: { name: string; expression: string }[];
  };
}

export type PostgresTypes = Readonly<Record<number, PostgresType>>;

const INTEGER_BITS = new Map([
  ['int2', 16],
  ['int4', 32],
  ['int8', 64],
]);

const KINDS = new Map<string, ColumnKind>([
  ['numeric', 'decimal'],
  ['float4', 'float'],
  ['float8', 'float'],
  ['bool', 'boolean'],
  ['text', 'text'],
  ['varchar', 'text'],
  ['bpchar', 'text'],
  ['citext', 'text'],
  ['name', 'text'],
  ['uuid', 'uuid'],
  ['date', 'date'],
  ['time', 'time'],
  ['timestamp', 'datetime'],
  ['timestamptz', 'datetime'],
  ['json', 'json'],
  ['jsonb', 'json'],
  ['bytea', 'binary'],
]);

/** A type modifier is a length or precision plus the size of a header, or -1. */
const HEADER = 4;

export function columnType(types: PostgresTypes, oid: number, modifier: number): ColumnType {
  const { name, sqlType, labels, element, domain } = types[oid]!;
  if (domain) return columnType(types, domain.base, domain.modifier);
  if (element) return { kind: 'array', sqlType, element: columnType(types, element, modifier) };
  if (labels) return { kind: 'text', sqlType, labels };

  const bits = INTEGER_BITS.get(name);
  if (bits) return { kind: 'integer', sqlType, range: integerRange(bits) };

  const kind = KINDS.get(name) ?? 'unknown';
  const size = modifier - HEADER;
  if (name === 'float4') return { kind, sqlType, isSingle: true };
  if (name === 'name') return { kind, sqlType, maxBytes: 63 };
  if (name === 'char') return { kind, sqlType, maxBytes: 1, isOpaque: true };
  if (name === 'money') return { kind, sqlType, notation: 'money', scale: 2 };
  if ((name === 'interval' || name === 'timetz') && modifier >= 0)
    return { kind, sqlType, isOpaque: true, rounding: modifier };
  if (kind === 'unknown') return { kind, sqlType, isOpaque: true };
  // The modifier of a time has no header.
  if ((kind === 'time' || kind === 'datetime') && modifier >= 0)
    return { kind, sqlType, scale: modifier };
  if (kind === 'text' && size > 0) return { kind, sqlType, maxLength: size };
  // The scale is the low eleven bits, signed.
  if (kind === 'decimal' && size > 0) {
    return { kind, sqlType, precision: size >> 16, scale: (size << 21) >> 21 };
  }
  return { kind, sqlType };
}

/** The domains that a type is made of, outermost first. */
export function domainsOf(
  types: PostgresTypes,
  oid: number,
): NonNullable<PostgresType['domain']>[] {
  const { domain } = types[oid]!;
  return domain ? [domain, ...domainsOf(types, domain.base)] : [];
}
