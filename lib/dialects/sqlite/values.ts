import { bound, join, type Sql, sql, trusted } from '../../sql/fragments.js';
import { base64ToHex, textDecoders } from '../../values/decode.js';
import { exactNumber } from '../../values/numbers.js';
import { canonicalDatetime, canonicalTime } from '../../values/times.js';
import type { ColumnType, Value } from '../../values/types.js';
import { ColumnStorage, formOf } from './forms/column-storage.js';
import { booleanIn, DAY_OF_TIMES, PLAIN_FORMS, type Stored, WIDTHS } from './forms/form.js';
import { instantOf } from './forms/numbers.js';
import { spell } from './forms/spell.js';

// Rows cross the driver as one JSON text, which is several times quicker than as objects.

export function row(outputs: readonly Sql[]): Sql {
  return sql`json_array(${join(outputs)}) as r`;
}

const PACKING = trusted('select group_concat(r) as r from ');

export function rows(select: Sql): Sql {
  return sql`${PACKING}(${select})`;
}

export const isPacking = (text: string) => text.startsWith(PACKING.text);

/** The text of the select that `rows` was given. */
export function withoutPacking(text: string): string {
  return text.slice(PACKING.text.length + 1, -1);
}

export function together(selects: readonly Sql[]): Sql {
  const lists = selects.map((select) => sql`ifnull((${select}), '')`);
  return sql`select '[[' || ${join(lists, " || '],[' || ")} || ']]' as r`;
}

/** A value that JSON would spoil travels as its storage class and its text. */
type Tagged = [storage: string, text: string];
type Selected = number | string | Tagged;

export function output({ kind, isComputed }: ColumnType, value: Sql): Sql {
  if (kind === 'text' && !isComputed) {
    // Any column can hold a blob, and blobs sort after everything else.
    return sql`iif(${value} >= x'', json_array('blob', hex(${value})), ${value})`;
  }
  // Text straight from a JSON function would be embedded as JSON.
  const plain = sql`${value} || ''`;
  const text = sql`case typeof(${value}) when 'real' then printf('%!.17g', ${value}) when 'blob' then hex(${value}) else ${plain} end`;
  const tagged = sql`json_array(typeof(${value}), ${text})`;
  // SQLite's JSON has 15 significant digits for reals, and JavaScript's 53 bits for integers.
  const integer = sql`iif(${value} not between -9007199254740991 and 9007199254740991, ${tagged}, ${value})`;
  if (kind === 'integer') return integer;
  if (kind === 'decimal' || kind === 'float') {
    return sql`iif(${value} not between -1e11 and 1e11 or round(${value} * 1e4) / 1e4 <> ${value}, ${tagged}, ${value})`;
  }
  return sql`case typeof(${value}) when 'text' then ${isComputed ? plain : value} when 'real' then ${tagged} else ${integer} end`;
}

function untag(selected: Selected): number | string {
  if (typeof selected !== 'object') return selected;
  const [storage, text] = selected;
  if (storage === 'integer') return exactNumber(text);
  if (storage === 'text') return text;
  return textDecoders[storage === 'blob' ? 'binary' : 'float'](text) as number | string;
}

/** Rails puts a time of day on this date. */
const DAY_BEFORE_TIME = new RegExp(`^${DAY_OF_TIMES}[ T]`);

/** A value that does not match its column's declared type is served as it is. */
export function decoder(type: ColumnType): (selected: Selected) => Value {
  const { kind } = type;
  const typed =
    (decode: (stored: number | string) => Value | undefined) => (selected: Selected) => {
      const stored = untag(selected);
      const isBlob = typeof selected === 'object' && selected[0] === 'blob';
      return isBlob ? stored : (decode(stored) ?? stored);
    };
  const instant = (stored: number | string) =>
    typeof stored === 'number' ? instantOf(stored, formOf(type)) : canonicalDatetime(stored);
  switch (kind) {
    case 'boolean':
      return typed(booleanIn);
    case 'datetime':
      return typed(instant);
    case 'date':
      return typed((stored) => instant(stored)?.slice(0, 10));
    case 'time':
      return typed((stored) => canonicalTime(String(stored).replace(DAY_BEFORE_TIME, '')));
    case 'json':
      return (stored) => (typeof stored === 'string' ? textDecoders[kind](stored) : untag(stored));
    default:
      return untag;
  }
}

/** In the column's form or, where that would lose something, with more digits or in the plain form. */
function inForm(type: ColumnType, value: Value): Stored | undefined {
  const form = formOf(type);
  if (!form) return undefined;
  const spelt = spell(form, value);
  if (spelt?.isExact) return spelt.stored;
  const widths = [WIDTHS.millisecond, WIDTHS.microsecond];
  const roomier = spelt && form.as === 'text' ? { ...form, widths } : PLAIN_FORMS[type.kind]!;
  return spell(roomier, value)?.stored;
}

function encode(type: ColumnType, value: Value): unknown {
  const { kind } = type;
  if (value === null) return null;
  if (kind === 'json') return JSON.stringify(value);
  if (kind === 'binary') return base64ToHex(value);
  const stored = inForm(type, value);
  if (stored !== undefined) return stored;
  if (typeof value === 'boolean') return Number(value);
  // A large number bound to a text column would gain a ".0".
  return kind === 'text' && typeof value === 'number' ? String(value) : value;
}

function typed({ kind }: ColumnType, encoded: Sql): Sql {
  if (kind === 'integer') return sql`cast(${encoded} as integer)`;
  return kind === 'binary' ? sql`unhex(${encoded})` : encoded;
}

export function bind(type: ColumnType, value: Value): Sql {
  if (type.storage instanceof ColumnStorage) type.storage.expect(value);
  const encoded = bound(encode(type, value));
  // A cursor may hold text or a fraction that was stored in an integer column.
  const isMisfit = type.kind === 'integer' && !/^-?\d+$/.test(String(value as string | null));
  return isMisfit && value !== null ? encoded : typed(type, encoded);
}

export function values(types: readonly ColumnType[], list: readonly (readonly Value[])[]): Sql {
  const isFlat = types.length === 1;
  const encoded = list.map((item) =>
    isFlat ? encode(types[0]!, item[0]!) : types.map((type, at) => encode(type, item[at]!)),
  );
  const columns = types.map(
    (type, at) =>
      sql`${typed(type, trusted(isFlat ? 'value' : `value ->> ${at}`))} as ${trusted(`c${at}`)}`,
  );
  return sql`select ${join(columns)} from json_each(${bound(JSON.stringify(encoded))})`;
}

export function cannotHold({ kind }: ColumnType, value: Value): string | undefined {
  if (kind !== 'decimal' || typeof value !== 'string' || /^-?\d{1,18}$/.test(value)) return;
  return 'has more digits than SQLite keeps in a numeric column (about 15)';
}
