import { integerRange } from '../../values/numbers.js';
import type { ColumnKind, ColumnType } from '../../values/types.js';

const INTEGER_BITS = new Map([
  ['tinyint', 8],
  ['smallint', 16],
  ['mediumint', 24],
  ['int', 32],
  ['bigint', 64],
]);

const KINDS: readonly [RegExp, ColumnKind][] = [
  [/^decimal$/, 'decimal'],
  [/^(float|double)$/, 'float'],
  [/char$|text$|^(enum|set)$/, 'text'],
  [/^uuid$/, 'uuid'],
  [/^date$/, 'date'],
  [/^time$/, 'time'],
  [/^(datetime|timestamp)$/, 'datetime'],
  [/^json$/, 'json'],
  [/binary$|blob$/, 'binary'],
];

const GEOMETRY = /^((multi)?(point|linestring|polygon)|geometry|geom(etry)?collection)$/;

const BYTES_BY_PREFIX = new Map([
  ['tiny', 2 ** 8 - 1],
  ['', 2 ** 16 - 1],
  ['medium', 2 ** 24 - 1],
]);

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', 0: '\0' };

/** Reads a type as `information_schema` writes it, such as `int(10) unsigned`. */
export function parseColumnType(declared: string): ColumnType {
  // In ORACLE mode, a date is a `mariadb_schema.date`.
  const [, sqlType = '', size, scale] =
    /^(?:\w+\.)?(\w+)(?:\((\d+)(?:,(\d+))?\))?/.exec(declared) ?? [];
  if (/^(tinyint|bit)\(1\)/.test(declared)) return { kind: 'boolean', sqlType };
  // Knex writes its `uuid` so.
  if (declared === 'char(36)') return { kind: 'uuid', sqlType };
  if (sqlType === 'year') return { kind: 'integer', sqlType, range: [0n, 2155n] };

  const bits = INTEGER_BITS.get(sqlType);
  if (bits) {
    return { kind: 'integer', sqlType, range: integerRange(bits, !declared.includes('unsigned')) };
  }

  const kind = KINDS.find(([pattern]) => pattern.test(sqlType))?.[1] ?? 'unknown';
  if (sqlType === 'enum') return { kind, sqlType, labels: labelsOf(declared) };
  if (sqlType === 'set') return { kind, sqlType, members: labelsOf(declared) };
  if (sqlType === 'bit')
    return { kind, sqlType, notation: 'bits', range: integerRange(Number(size), false) };
  if (GEOMETRY.test(sqlType)) return { kind, sqlType, notation: 'wkt' };
  if (kind === 'time' || kind === 'datetime') return { kind, sqlType, scale: Number(size ?? 0) };
  if (kind === 'float' && scale) return { kind, sqlType, scale: Number(scale) };
  if (sqlType === 'binary')
    return { kind, sqlType, maxBytes: Number(size), paddedBytes: Number(size) };
  if (sqlType === 'varbinary') return { kind, sqlType, maxBytes: Number(size) };
  if (kind === 'text' && size) return { kind, sqlType, maxLength: Number(size) };
  if (kind === 'decimal') return { kind, sqlType, precision: Number(size), scale: Number(scale) };
  const maxBytes = BYTES_BY_PREFIX.get(sqlType.replace(/(text|blob)$/, ''));
  return { kind, sqlType, ...(maxBytes && { maxBytes }) };
}

function labelsOf(declared: string): string[] {
  return Array.from(declared.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs), ([, label = '']) =>
    label.replace(/''|\\(.)/gs, (_, escaped: string = "'") => ESCAPES[escaped] ?? escaped),
  );
}
