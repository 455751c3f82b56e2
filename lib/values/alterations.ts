import { plainDecimal } from './numbers.js';
import { canonicalDatetime, canonicalTime } from './times.js';
import type { ColumnType, Value } from './types.js';

/** How a column would round or pad a canonical value without a word, if it would. */
export function alterationOf(type: ColumnType, value: Value): string | undefined {
  const { kind, element, storage, scale = storage?.scales?.most, paddedBytes } = type;
  if (value === null || kind === 'json') return undefined;
  if (Array.isArray(value)) {
    const items = (value as unknown[]).flat(Infinity) as Value[];
    const found = items.map((item) => alterationOf(element!, item)).find(Boolean);
    return found && `has an item that ${found}`;
  }
  const text = typeof value === 'number' ? plainDecimal(String(value))! : (value as string);
  if (paddedBytes !== undefined && Buffer.byteLength(text, 'base64') < paddedBytes) {
    return `must have exactly ${paddedBytes} bytes`;
  }
  if (scale === undefined || kind === 'decimal') return undefined;
  const fraction = /\.(\d*[1-9])/.exec(text)?.[1] ?? '';
  if (fraction.length <= scale) return undefined;
  return scale === 0
    ? 'must have no fraction'
    : `must have at most ${scale} digits after the point`;
}

/** A time of the application's own, less the digits that its column's form has no place for. */
export function withStoredDigits(
  { storage }: ColumnType,
  time: Value,
  digits: 'most' | 'usual',
): Value {
  const scale = storage?.scales?.[digits];
  if (scale === undefined || typeof time !== 'string') return time;
  const cut = time.replace(/(?<=\.)\d+/, (fraction) => fraction.slice(0, scale) || '0');
  return cut === time ? time : (canonicalDatetime(cut) ?? canonicalTime(cut) ?? time);
}
