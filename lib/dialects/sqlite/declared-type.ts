import { integerRange } from '../../values/numbers.js';
import type { ColumnKind, ColumnType } from '../../values/types.js';

/** SQLite accepts any words as a type. The first match wins; the loose ones are its own rules. */
const KINDS: readonly [RegExp, ColumnKind][] = [
  [/^(bool|boolean|bit)$/, 'boolean'],
  [/^(uuid|guid|uniqueidentifier)$/, 'uuid'],
  [/^jsonb?$/, 'json'],
  [/^date$/, 'date'],
  [/^((small)?datetime|timestamp)/, 'datetime'],
  [/^time( without time zone)?$/, 'time'],
  [/^(numeric|decimal|dec|number|money)( unsigned)?$/, 'decimal'],
  [/real|floa|doub/, 'float'],
  [/(?<!po)int(?!erval)|serial/, 'integer'],
  [/char|clob|text|^string$/, 'text'],
  [/blob|binary|^bytea$/, 'binary'],
];

export function parseDeclaredType(declared: string): ColumnType {
  const sqlType = declared
    .toLowerCase()
    .replace(/\(.*\)/s, ' ')
    .replace(/\s+/g, ' ')
    .trim();
  const [, first, second = '0'] = /\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(declared) ?? [];
  const size = Number(first) || undefined;
  const kind = KINDS.find(([pattern]) => pattern.test(sqlType))?.[1] ?? 'unknown';

  // Knex writes its `uuid` so, and MySQL dumps their booleans.
  if (sqlType === 'char' && size === 36) return { kind: 'uuid', sqlType };
  if (sqlType === 'tinyint' && size === 1) return { kind: 'boolean', sqlType };

  if (kind === 'integer') return { kind, sqlType, range: integerRange(64) };
  if (kind === 'text' && size) return { kind, sqlType, maxLength: size };
  if (kind === 'decimal' && size) return { kind, sqlType, precision: size, scale: Number(second) };
  return { kind, sqlType };
}
