import { bound, join, or, type Sql, sql, trusted, tuple } from '../../sql/fragments.js';
import { base64ToHex, textDecoders } from '../../values/decode.js';
import { shapeOf } from '../../values/notations.js';
import { fitsSingle, plainDecimal, shortestSingle } from '../../values/numbers.js';
import { sqlDatetime } from '../../values/times.js';
import type { ColumnType, Value } from '../../values/types.js';
import {
  charsetOf,
  collated,
  encodedOrNull,
  isSurelyEncodable,
  lackedCharacter,
  utf8Bytes,
} from './charsets.js';

type Rows = readonly (readonly Value[])[];

/** Digits that the driver sends unquoted. */
class Numeral {
  constructor(private readonly digits: string) {}

  toSqlString(): string {
    return this.digits;
  }
}

/** An unnamed column is called by its SQL, values and all, and mysql2 keeps a parser for each. */
export function row(outputs: readonly Sql[]): Sql {
  return join(outputs.map((expression, at) => sql`${expression} as ${trusted(`linkage_${at}`)}`));
}

export function output(type: ColumnType, expression: Sql): Sql {
  const { kind, sqlType, collation, notation } = type;
  if (kind === 'binary') return sql`hex(${expression})`;
  if (sqlType === 'bit') return sql`${expression} + 0`;
  if (notation === 'wkt') return asText(type, expression);
  // A FLOAT is shown with six digits, and has up to nine.
  if (sqlType === 'float') return sql`${expression} + 0e0`;
  // A TIMESTAMP is shown in the session's zone.
  if (sqlType === 'timestamp') return sql`convert_tz(${expression}, @@time_zone, '+00:00')`;
  return collation || kind === 'json' ? utf8Bytes(expression) : expression;
}

export function asText({ notation }: ColumnType, value: Sql): Sql {
  if (notation === 'bits') return sql`${value} + 0`;
  if (notation !== 'wkt') return value;
  return sql`if(st_srid(${value}) > 0, concat('SRID=', st_srid(${value}), ';', st_astext(${value})), st_astext(${value}))`;
}

export function decoder({ kind, sqlType }: ColumnType): (text: string) => Value {
  return sqlType === 'float' ? (text) => shortestSingle(Number(text)) : textDecoders[kind];
}

export function bind({ kind, sqlType, notation }: ColumnType, value: Value): Sql {
  if (value === null) return bound(null);
  if (kind === 'json') return bound(JSON.stringify(value));
  if (kind === 'binary') return sql`unhex(${bound(base64ToHex(value))})`;
  // MariaDB makes null of text that is no shape, but fails to store text as one.
  if (notation === 'wkt') return sql`coalesce(${shape(value)}, 'no shape')`;
  if (typeof value === 'object' || kind === 'boolean') return bound(value);
  if (kind === 'integer' || kind === 'decimal' || notation === 'bits') {
    // Compared with text, a long number would first be rounded to a double.
    const digits = plainDecimal(String(value));
    return digits ? bound(new Numeral(digits)) : bound(value);
  }
  if (kind === 'float')
    return sqlType === 'float' ? sql`cast(${bound(value)} as float)` : bound(value);
  if (kind !== 'datetime') return bound(String(value));
  const utc = bound(sqlDatetime(String(value)));
  return sqlType === 'timestamp' ? sql`convert_tz(${utc}, '+00:00', @@time_zone)` : utc;
}

function shape(value: Value): Sql {
  const { wkt = null, srid = 0 } = shapeOf(String(value as string)) ?? {};
  return sql`st_geomfromtext(${bound(wkt)}, ${bound(srid)})`;
}

export function operand(type: ColumnType, value: Value): Sql {
  if (type.notation === 'wkt') return shape(value);
  // The server would take 21 for 2021. No year lies between it and 1900.
  if (isMissingYear(type, value)) return bound(FIRST_YEAR - 1);
  const isDoubtful = typeof value === 'string' && !isSurelyEncodable(type, value);
  return isDoubtful ? encodedOrNull(type, bind(type, value)) : bind(type, value);
}

const FIRST_YEAR = 1901;

function isMissingYear({ sqlType }: ColumnType, value: Value): boolean {
  return sqlType === 'year' && Number(value) > 0 && Number(value) < FIRST_YEAR;
}

export function cannotHold(type: ColumnType, value: Value): string | undefined {
  if (isMissingYear(type, value)) return `must be 0, or a year from ${FIRST_YEAR}`;
  if (type.sqlType === 'float' && !fitsSingle(value as number)) {
    return 'is too large or too close to 0 for single precision';
  }
  if (!type.collation) return undefined;
  const lacked = lackedCharacter(type, typeof value === 'string' ? value : JSON.stringify(value));
  return lacked && `must not contain ${lacked}, which the character set ${charsetOf(type)} lacks`;
}

export function values(types: readonly ColumnType[], rows: Rows): Sql {
  const selects = rows.map((row) => {
    const columns = types.map(
      (type, at) => sql`${collated(type, bind(type, row[at]!))} as ${trusted(`c${at}`)}`,
    );
    return sql`select ${join(columns)}`;
  });
  return join(selects, ' union all ');
}

export function among(expressions: readonly Sql[], types: readonly ColumnType[], rows: Rows) {
  if (types.length === 1 && isNumericFlag(types[0]!)) {
    // Unlike the comparable form, this can use an index.
    const flags = new Set(rows.map(([flag]) => flag));
    return or([...flags].map((flag) => sql`${expressions[0]!} ${trusted(flag ? '<>' : '=')} 0`));
  }
  if (rows.length === 1) return undefined;
  const compared = (items: readonly Sql[]) =>
    tuple(types.map((it, at) => comparable(it, items[at]!)));
  const tuples = rows.map((row) => compared(types.map((type, at) => operand(type, row[at]!))));
  return sql`${compared(expressions)} in (${join(tuples)})`;
}

/** Any number but 0 in it is true. */
function isNumericFlag({ kind, sqlType }: ColumnType): boolean {
  return kind === 'boolean' && sqlType === 'tinyint';
}

/** Enums and sets sort by label, as enums do elsewhere. */
export function comparable(type: ColumnType, expression: Sql): Sql {
  if (isNumericFlag(type)) return sql`(${expression} <> 0)`;
  return type.labels || type.members ? sql`concat(${expression})` : expression;
}

export function dayOf(type: ColumnType, value: Sql): Sql {
  return sql`date_format(${output(type, value)}, '%Y-%m-%d')`;
}

/** The longest text that an index can hold whole. */
const INDEXED_CHARACTERS = 768;

/** A sort looks at `max_sort_length` bytes, by default 1,024, and a character takes up to four. */
export function sortedPart({ kind, maxLength = Infinity }: ColumnType, value: Sql): Sql {
  return kind === 'text' && maxLength > INDEXED_CHARACTERS ? sql`left(${value}, 255)` : value;
}
