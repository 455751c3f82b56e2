// package.json gives bundlers its ES modules, since they cannot follow the requires of its main file.
import { type ParseErrorCode, printParseErrorCode, visit } from '#jsonc-parser';
import { failure } from '../errors.js';
import type { Limits } from '../options.js';
import { type JsonMeasures, measureJson, parseJson } from '../values/json.js';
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

export function parseBody(text: string, limits: Limits): Value {
  checkMeasures(measureJson(text), limits);
  try {
    return parseJson(text);
  } catch {
    throw failure('invalid-json', `The body is not valid JSON: ${syntaxErrorIn(text)}.`);
  }
}

/** For a body that someone else has parsed. */
export function checkParsed(document: unknown, limits: Limits): void {
  let values = 0;
  const count = (value: unknown, depth: number): void => {
    const isContainer = typeof value === 'object' && value !== null;
    checkMeasures({ values: ++values, depth: isContainer ? depth : 0 }, limits);
    if (!isContainer) return;
    for (const member of Array.isArray(value) ? value : Object.values(value))
      count(member, depth + 1);
  };
  count(document, 1);
}

function checkMeasures({ depth, values }: Omit<JsonMeasures, 'containers'>, limits: Limits): void {
  if (depth <= limits.nesting && values <= limits.values) return;
  const detail =
    depth > limits.nesting
      ? `The document nests deeper than ${limits.nesting} levels. Flatten it.`
      : `A document may have ${limits.values} values. Split the change into several requests.`;
  throw failure('limit-exceeded', detail, { pointer: '' });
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
