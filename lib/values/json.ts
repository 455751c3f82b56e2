import { exactNumber } from './numbers.js';
import type { Value } from './types.js';

const LONG_NUMBER = /[:,[]\s*-?[\d.]{16}|^\s*-?[\d.]{16}|\de[+-]?\d{3}/i;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** `JSON.parse`, but a number that would lose digits becomes a string. */
export function parseJson(text: string): Value {
  const value = JSON.parse(text) as Value;
  const quoted = LONG_NUMBER.test(text) ? quoteLongNumbers(text) : text;
  return quoted.length === text.length ? value : (JSON.parse(quoted) as Value);
}

function quoteLongNumbers(json: string): string {
  return json.replace(STRING_OR_NUMBER, (token) => {
    if (token[0] === '"') return token;
    const number = Number(token);
    if (!Number.isFinite(number)) return `"${token}"`;
    const isFloat = Math.abs(number) >= 1e21 && /e/i.test(token);
    return isFloat || typeof exactNumber(token) === 'number' ? token : `"${token}"`;
  });
}

export interface JsonMeasures {
  readonly depth: number;
  /** Of every kind, containers too. The names of members are none. */
  readonly values: number;
  /** Objects and arrays. */
  readonly containers: number;
}

/** What parsing a text would build, without building it. */
export function measureJson(text: string): JsonMeasures {
  let [level, depth, values, containers] = [0, 0, 1, 0];
  let isJustOpened = false;
  for (let index = 0; index < text.length; index++) {
    if (text.charCodeAt(index) <= 0x20) continue;
    const character = text[index];
    const isClosing = character === '}' || character === ']';
    if (character === ',' || (isJustOpened && !isClosing)) values++;
    isJustOpened = character === '{' || character === '[';
    if (isJustOpened) {
      containers++;
      depth = Math.max(depth, ++level);
    } else if (isClosing) level--;
    else if (character === '"') index = endOfString(text, index);
  }
  return { depth, values, containers };
}

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text[end - backslashes - 1] === '\\') backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}
