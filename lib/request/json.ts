import { type ParseErrorCode, printParseErrorCode, visit } from 'jsonc-parser';
import { failure } from '../errors.js';
import { parseJson } from '../values/json.js';
import type { Value } from '../values/types.js';

const decoders = {
  'UTF-8': new TextDecoder('utf-8', { fatal: true }),
  'UTF-16LE': new TextDecoder('utf-16le', { fatal: true }),
  'UTF-16BE': new TextDecoder('utf-16be', { fatal: true }),
};

/** UTF-8, or UTF-16 behind a byte-order mark. */
export function decodeText(bytes: Buffer): string {
  const mark = bytes.length < 2 ? 0 : bytes.readUInt16BE(0);
  const encoding = mark === 0xfffe ? 'UTF-16LE' : mark === 0xfeff ? 'UTF-16BE' : 'UTF-8';
  let text: string | undefined;
  try {
    text = decoders[encoding].decode(bytes);
  } catch {
    // Reported below.
  }
  // JSON holds no NUL, but UTF-16 that lacks its mark is full of them.
  if (text !== undefined && !text.slice(0, 2).includes('\0')) return text;
  throw failure('invalid-encoding', `The body is not valid ${encoding}. Encode it as UTF-8.`);
}

export function parseBody(text: string, maxNesting: number): Value {
  checkNesting(text, maxNesting);
  try {
    return parseJson(text);
  } catch {
    throw failure('invalid-json', `The body is not valid JSON: ${syntaxErrorIn(text)}.`);
  }
}

/** Looks at the text, so that a deep document is refused before any of it is built. */
function checkNesting(text: string, limit: number): void {
  let depth = 0;
  let isInString = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') isInString = !isInString;
    else if (isInString) index += character === '\\' ? 1 : 0;
    else if (character === '}' || character === ']') depth--;
    else if ((character === '{' || character === '[') && ++depth > limit) throw tooDeep(limit);
  }
}

/** For a body that someone else has parsed. */
export function checkDepth(value: unknown, limit: number, depth = 1): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > limit) throw tooDeep(limit);
  for (const member of Object.values(value)) checkDepth(member, limit, depth + 1);
}

function tooDeep(limit: number) {
  const detail = `The document nests deeper than ${limit} levels. Flatten it.`;
  return failure('limit-exceeded', detail, { pointer: '' });
}

/** V8 leaves the position out of some of its messages. */
function syntaxErrorIn(text: string): string {
  let description = 'it cannot be parsed';
  const onError = (code: ParseErrorCode, at: number, _: number, line: number, column: number) => {
    const fault = printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
    description = `${fault.toLowerCase()} at line ${line + 1}, column ${column + 1} (position ${at})`;
    throw new SyntaxError(description);
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch {
    // The first error is the one that matters.
  }
  return description;
}
