import { textDecoders } from '../../values/decode.js';
import { canonicalMoney } from '../../values/notations.js';
import { shortestSingle } from '../../values/numbers.js';
import { canonicalDatetime } from '../../values/times.js';
import type { ColumnType, Value } from '../../values/types.js';

type Decoder = (text: string) => Value;

export function hasZone({ sqlType }: ColumnType): boolean {
  return sqlType === 'timestamp with time zone';
}

export function decoder(type: ColumnType): Decoder {
  const { kind, element } = type;
  if (kind === 'date') return (json) => json.slice(1, -1);
  if (kind === 'datetime') return datetimeDecoder(hasZone(type) ? '+00' : '');
  if (!element || element.kind === 'json') return itemDecoder(type);
  const decodeText = itemDecoder(element);
  const decodeItem = (item: Value): Value => {
    if (Array.isArray(item)) return item.map(decodeItem);
    return typeof item === 'string' ? decodeText(item) : item;
  };
  return (text) => decodeItem(textDecoders.array(text));
}

function itemDecoder({ kind, notation }: ColumnType): Decoder {
  if (notation === 'money') return (amount) => canonicalMoney(amount) ?? amount;
  if (kind === 'float') return decodeFloat;
  return kind === 'binary' ? decodeBytea : textDecoders[kind];
}

/** A time outside the years 1 to 9999 is served as SQL writes it. */
function datetimeDecoder(zone: string): Decoder {
  return (json) => {
    const text = json.slice(1, -1);
    return canonicalDatetime(text) ?? text.replace(/T([\d:.]+)/, ` $1${zone}`);
  };
}

/** Where the server's text would lose digits, an `x` and the number's bytes come instead. */
function decodeFloat(text: string): Value {
  if (text[0] !== 'x') return textDecoders.float(text);
  const bytes = Buffer.from(text.slice(1), 'hex');
  const number = bytes.length === 4 ? shortestSingle(bytes.readFloatBE()) : bytes.readDoubleBE();
  return Number.isFinite(number) ? number : String(number);
}

function decodeBytea(text: string): Value {
  if (text.startsWith('\\x')) return textDecoders.binary(text.slice(2));
  const bytes = text.replace(/\\(\\|\d{3})/g, (_, escaped: string) =>
    escaped === '\\' ? escaped : String.fromCharCode(parseInt(escaped, 8)),
  );
  return Buffer.from(bytes, 'latin1').toString('base64');
}
