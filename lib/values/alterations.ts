import { plainDecimal } from './numbers.js';
import type { ColumnType, Value } from './types.js';

/** How a column would round or pad a canonical value without a word, if it would. */
export function alterationOf(type: ColumnType, value: Value): string | undefined {
  const { kind, element, scale, paddedBytes } = type;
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
