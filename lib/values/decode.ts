import { parseJson } from './json.js';
import { exactNumber } from './numbers.js';
import { canonicalDatetime, canonicalTime } from './times.js';
import type { ColumnKind, Value } from './types.js';

const asIs = (text: string) => text;

/**
 * From the text in which a database sends a value to its canonical form. What does not fit its
 * column's kind, such as `infinity` or a date in the year 0, stays text.
 */
export const textDecoders: Record<ColumnKind, (text: string) => Value> = {
  integer: exactNumber,
  decimal: exactNumber,
  float: (text) => (Number.isFinite(Number(text)) ? Number(text) : text),
  boolean: (text) => text !== 'f' && text !== '0',
  text: asIs,
  uuid: asIs,
  date: asIs,
  time: (text) => canonicalTime(text) ?? text,
  datetime: (text) => canonicalDatetime(text) ?? text,
  json: (text) => {
    try {
      return parseJson(text);
    } catch {
      return text;
    }
  },
  binary: (hex) => Buffer.from(hex, 'hex').toString('base64'),
  array: parseJson,
  unknown: asIs,
};

export function base64ToHex(base64: Value): string {
  return Buffer.from(String(base64 as string | number), 'base64').toString('hex');
}
