import type { Value } from '../../schema/types.js';
import { base64ToHex, textDecoders } from '../../values/decode.js';
import { plainDecimal } from '../../values/numbers.js';
import { sqlDatetime } from '../../values/times.js';
import type { ColumnType } from '../catalog.js';
import { bound, join, type Sql, sql, trusted, tuple } from '../sql.js';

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

export function output({ kind, sqlType }: ColumnType, expression: Sql): Sql {
  if (kind === 'binary') return sql`hex(${expression})`;
  if (sqlType === 'bit') return sql`${expression} + 0`;
  // A FLOAT is shown with six digits, and has up to nine.
  if (sqlType === 'float') return sql`${expression} + 0e0`;
  // A TIMESTAMP is shown in the session's zone.
  if (sqlType === 'timestamp') return sql`convert_tz(${expression}, @@time_zone, '+00:00')`;
  return expression;
}

export function decoder({ kind, sqlType }: ColumnType): (text: string) => Value {
  return sqlType === 'float' ? shortestSingle : textDecoders[kind];
}

/** The fewest digits that stand for the same single-precision number. */
function shortestSingle(text: string): number {
  const single = Math.fround(Number(text));
  for (let digits = 6; ; digits++) {
    const short = Number(single.toPrecision(digits));
    if (Math.fround(short) === single) return short;
  }
}

export function bind({ kind, sqlType }: ColumnType, value: Value): Sql {
  if (value === null) return bound(null);
  if (kind === 'json') return bound(JSON.stringify(value));
  if (kind === 'binary') return sql`unhex(${bound(base64ToHex(value))})`;
  if (typeof value === 'object' || typeof value === 'boolean') return bound(value);
  if (kind === 'integer' || kind === 'decimal') {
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

export function values(types: readonly ColumnType[], rows: Rows): Sql {
  const selects = rows.map((row) => {
    const columns = types.map(
      (type, at) => sql`${collated(type, bind(type, row[at]!))} as ${trusted(`c${at}`)}`,
    );
    return sql`select ${join(columns)}`;
  });
  return join(selects, ' union all ');
}

/** Text in a derived table compares with a column only if their collations agree. */
function collated({ collation }: ColumnType, text: Sql): Sql {
  if (!collation) return text;
  const charset = trusted(collation.split('_')[0]!);
  return sql`convert(${text} using ${charset}) collate ${trusted(collation)}`;
}

export function among(expressions: readonly Sql[], types: readonly ColumnType[], rows: Rows): Sql {
  const tuples = rows.map((row) => tuple(types.map((type, at) => bind(type, row[at]!))));
  return sql`${tuple(expressions)} in (${join(tuples)})`;
}

/** Enums sort by label, as they do elsewhere. */
export function comparable({ labels }: ColumnType, expression: Sql): Sql {
  return labels ? sql`concat(${expression})` : expression;
}
