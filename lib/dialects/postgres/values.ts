import type { Value } from '../../schema/types.js';
import { base64ToHex, textDecoders } from '../../values/decode.js';
import type { ColumnType } from '../catalog.js';
import { bound, join, type Sql, sql, trusted, verbatim } from '../sql.js';

type Rows = readonly (readonly Value[])[];

export function row(outputs: readonly Sql[]): Sql {
  return join(outputs);
}

export function output({ kind }: ColumnType, expression: Sql): Sql {
  return kind === 'array' ? sql`to_json(${expression})` : expression;
}

export function decoder({ kind, element }: ColumnType): (text: string) => Value {
  if (!element || element.kind === 'json') return textDecoders[kind];
  const decodeItem = (item: Value): Value => {
    if (Array.isArray(item)) return item.map(decodeItem);
    return typeof item === 'string' ? textDecoders[element.kind](item) : item;
  };
  return (text) => decodeItem(textDecoders.array(text));
}

function encode(type: ColumnType, value: Value): string | null {
  if (value === null) return null;
  if (type.kind === 'json') return JSON.stringify(value);
  if (type.kind === 'binary') return `\\x${base64ToHex(value)}`;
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

export function bind(type: ColumnType, value: Value): Sql {
  return sql`${bound(encode(type, value))}::${cast(type)}`;
}

const TEXT: ColumnType = { kind: 'text', sqlType: 'text' };

export function values(types: readonly ColumnType[], rows: Rows): Sql {
  const names = types.map((_, at) => trusted(`c${at}`));
  const columns = types.map((type, at) => sql`${names[at]!}::${cast(type)} as ${names[at]!}`);
  const arrays = types.map((type, at) => {
    const texts = rows.map((row) => encode(type, row[at]!));
    return sql`${bound(arrayLiteral(TEXT, texts))}::text[]`;
  });
  return sql`select ${join(columns)} from unnest(${join(arrays)}) as list (${join(names)})`;
}

export function among(expressions: readonly Sql[], types: readonly ColumnType[], rows: Rows) {
  if (types.length > 1) return undefined;
  const list = arrayLiteral(
    types[0]!,
    rows.map((row) => row[0]!),
  );
  return sql`${expressions[0]!} = any(${bound(list)}::${cast(types[0]!)}[])`;
}

/** Enums sort by label, as they do elsewhere, and not every unknown type has operators. */
export function comparable({ kind, labels }: ColumnType, expression: Sql): Sql {
  return labels || kind === 'unknown' ? sql`${expression}::text` : expression;
}
