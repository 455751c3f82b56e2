import { bound, join, type Sql, sql, trusted, verbatim } from '../../sql/fragments.js';
import { base64ToHex } from '../../values/decode.js';
import { amountOf } from '../../values/notations.js';
import type { ColumnType, Value } from '../../values/types.js';
import { hasZone } from './decoders.js';
import { dependsOnSettings, underUsualSettings } from './text-styles.js';

export { decoder } from './decoders.js';

type Rows = readonly (readonly Value[])[];

export function row(outputs: readonly Sql[]): Sql {
  return join(outputs);
}

/** What is selected reads the same under any settings, but for bytea, whose forms are both known. */
export function output(type: ColumnType, value: Sql): Sql {
  const { kind, sqlType, element } = type;
  if (element?.notation === 'money') return sql`to_json(${value}::numeric[]::text[])`;
  if (element) return underUsualSettings(type, sql`to_json(${value})`);
  if (kind === 'date' || kind === 'datetime') {
    const utc = hasZone(type) ? sql`${value} at time zone 'UTC'` : value;
    return afterTheSort(sql`to_json(${utc})::text`);
  }
  if (kind === 'float') {
    const bytes = sql`${trusted(sqlType === 'real' ? 'float4send' : 'float8send')}(${value})`;
    return afterTheSort(
      sql`case when current_setting('extra_float_digits')::int > 0 then ${value}::text else 'x' || encode(${bytes}, 'hex') end`,
    );
  }
  if (type.notation === 'money') return afterTheSort(sql`${value}::numeric::text`);
  return dependsOnSettings(type) ? asText(type, value) : value;
}

/**
 * Only what the planner takes for costly is put off until a sort has picked the page. The function
 * here has a high price, and gives null at once.
 */
function afterTheSort(text: Sql): Sql {
  return sql`coalesce(${text}, pg_type_is_visible(0)::text)`;
}

export function asText(type: ColumnType, value: Sql): Sql {
  if (type.kind !== 'unknown') return value;
  // The cast would add a netmask to a single address.
  if (type.sqlType === 'inet') return sql`abbrev(${value})`;
  return underUsualSettings(type, sql`${value}::text`);
}

function encode(type: ColumnType, value: Value): string | null {
  if (value === null) return null;
  if (type.kind === 'json') return JSON.stringify(value);
  if (type.kind === 'binary') return `\\x${base64ToHex(value)}`;
  if (type.notation === 'money') return amountOf(String(value as string)) ?? 'no amount';
  if (typeof value !== 'object') return String(value);
  return arrayLiteral(type.element!, value as Value[]);
}

function arrayLiteral(element: ColumnType, items: readonly Value[]): string {
  const literals = items.map((item) => {
    if (typeof item === 'number') return item;
    if (Array.isArray(item) && element.kind !== 'json') return arrayLiteral(element, item);
    const text = encode(element, item);
    return text === null ? 'NULL' : `"${text.replace(/["\\]/g, '\\$&')}"`;
  });
  return `{${literals.join()}}`;
}

/** Comparing a small integer column with a large number must not overflow. */
function cast({ kind, sqlType }: ColumnType): Sql {
  return verbatim(kind === 'integer' ? 'bigint' : sqlType);
}

function fromText(type: ColumnType, text: Sql): Sql {
  // The text of money is read by the locale's rules, and a number is not.
  if (type.notation === 'money') return sql`${text}::numeric::money`;
  if (type.element?.notation === 'money') return sql`${text}::numeric[]::money[]`;
  if (!dependsOnSettings(type)) return sql`${text}::${cast(type)}`;
  return underUsualSettings(type, sql`${text}::text::${cast(type)}`);
}

export function bind(type: ColumnType, value: Value): Sql {
  return fromText(type, bound(encode(type, value)));
}

const TEXT: ColumnType = { kind: 'text', sqlType: 'text' };

export function values(types: readonly ColumnType[], rows: Rows): Sql {
  const names = types.map((_, at) => trusted(`c${at}`));
  const columns = types.map((type, at) => sql`${fromText(type, names[at]!)} as ${names[at]!}`);
  const arrays = types.map((type, at) => {
    const texts = rows.map((row) => encode(type, row[at]!));
    return sql`${bound(arrayLiteral(TEXT, texts))}::text[]`;
  });
  return sql`select ${join(columns)} from unnest(${join(arrays)}) as list (${join(names)})`;
}

export function among(expressions: readonly Sql[], types: readonly ColumnType[], rows: Rows) {
  const [type, another] = types as [ColumnType, ColumnType?];
  if (another || rows.length === 1 || type.labels || type.kind === 'unknown') return undefined;
  const list = arrayLiteral(
    type,
    rows.map((row) => row[0]!),
  );
  return sql`${expressions[0]!} = any(${bound(list)}::${cast(type)}[])`;
}

const ORDERED =
  /^(money|interval|inet|cidr|macaddr8?|time with time zone|oid|pg_lsn|(int4|int8|num|date|ts|tstz)(multi)?range)$/;

/** Enums sort by label, as they do elsewhere, and not every unknown type has operators. */
export function comparable(type: ColumnType, expression: Sql): Sql {
  if (type.labels) return sql`${expression}::text`;
  return ORDERED.test(type.sqlType) ? expression : asText(type, expression);
}

export function isUnencodable({ code }: Error & { code?: string }): boolean {
  return code === '22P05';
}

export function rounded({ sqlType, rounding }: ColumnType, value: Sql): Sql {
  const name = sqlType === 'interval' ? sql`pg_catalog.interval` : sql`pg_catalog.timetz`;
  return sql`${name}(${value}, ${bound(rounding)}::int)`;
}

export function dayOf(type: ColumnType, value: Sql): Sql {
  const utc = hasZone(type) ? sql`${value} at time zone 'UTC'` : sql`${value}::timestamp`;
  return sql`to_char(${utc}, 'YYYY-MM-DD')`;
}
