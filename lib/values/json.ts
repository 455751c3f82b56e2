import { exactNumber } from './numbers.js';
import type { Value } from './types.js';

const LONG_NUMBER = /[:,[]\s*-?[\d.]{16}|^\s*-?[\d.]{16}|\de[+-]?\d{3}/i;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** `JSON.parse`, but a number that would lose digits becomes a string. */
export function parseJson(text: string): Value {
  const value = JSON.parse(text) as Value;
  return LONG_NUMBER.test(text) ? (JSON.parse(quoteLongNumbers(text)) as Value) : value;
}

function quoteLongNumbers(json: string): string {
  return json.replace(STRING_OR_NUMBER, (token) => {
    if (token[0] === '"') return token;
    const number = Number(token);
    const isFloat = /e/i.test(token) && Number.isFinite(number) && Math.abs(number) >= 1e21;
    return isFloat || typeof exactNumber(token) === 'number' ? token : `"${token}"`;
  });
}
