import { notations } from './notations.js';
import { exactNumber, fitsSingle, plainDecimal } from './numbers.js';
import { canonicalDate, canonicalDatetime, canonicalTime } from './times.js';
import type { ColumnKind, ColumnType, Value } from './types.js';

/** Why a value does not suit a column, worded to follow the field's name. */
export class Unfit {
  constructor(readonly message: string) {}
}

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const INT64 = [-(2n ** 63n), 2n ** 63n - 1n] as const;
const LONE_SURROGATE_OR_NUL = /[\p{Surrogate}\0]/u;

type Parser = (value: Value, type: ColumnType) => Value | undefined;

const ofText =
  (parse: (text: string) => Value | undefined): Parser =>
  (value) =>
    typeof value === 'string' ? parse(value) : undefined;

const isScalar = (value: Value) => typeof value === 'number' || typeof value === 'string';

function digitsOf(value: Value): string | undefined {
  return isScalar(value) ? plainDecimal(String(value)) : undefined;
}

const kinds: Record<ColumnKind, [expectation: string, parse: Parser]> = {
  integer: [
    'an integer',
    (value) => {
      if (Number.isSafeInteger(value)) return value;
      const digits = digitsOf(value);
      return digits === undefined || digits.includes('.') ? undefined : exactNumber(digits);
    },
  ],
  decimal: [
    'a decimal number',
    (value) => {
      const digits = digitsOf(value);
      return digits && exactNumber(digits);
    },
  ],
  float: [
    'a number',
    (value, { isSingle }) => {
      const number = digitsOf(value) ? Number(value) : NaN;
      return (isSingle ? fitsSingle(number) : Number.isFinite(number)) ? number : undefined;
    },
  ],
  boolean: ['true or false', (value) => (typeof value === 'boolean' ? value : undefined)],
  text: ['a string', ofText((text) => text)],
  uuid: ['a UUID', ofText((text) => (UUID.test(text) ? text.toLowerCase() : undefined))],
  date: [
    'a date such as 2021-02-01',
    // Clients that have only one date type send midnight.
    ofText((text) => canonicalDate(text.replace(/T00:00:00(\.0+)?Z$/, ''))),
  ],
  time: ['a time such as 13:45:00', ofText(canonicalTime)],
  datetime: ['an ISO 8601 time such as 2021-02-01T13:45:00Z', ofText(canonicalDatetime)],
  json: ['JSON', (value) => value],
  binary: [
    'base64 text',
    ofText((text) => {
      const canonical = Buffer.from(text, 'base64').toString('base64');
      return canonical === text || canonical.replace(/=+$/, '') === text ? canonical : undefined;
    }),
  ],
  array: ['an array', (value) => (Array.isArray(value) ? value : undefined)],
  unknown: ['a string or a number', (value) => (isScalar(value) ? value : undefined)],
};

function parserOf({ kind, notation }: ColumnType): [expectation: string, parse: Parser] {
  if (kind !== 'unknown' || !notation) return kinds[kind];
  const [expectation, parse] = notations[notation];
  return [expectation, (value) => (isScalar(value) ? parse(String(value)) : undefined)];
}

/** The canonical form of a value of the column's kind, whether or not the column could store it. */
export function parseKind(type: ColumnType, value: Value): Value | Unfit {
  const [expectation, parse] = parserOf(type);
  const parsed = parse(value, type);
  if (parsed === undefined) return new Unfit(`must be ${expectation}`);
  if (isUnstorable(parsed)) return new Unfit('must not contain U+0000 or half a surrogate pair');
  if (typeof parsed !== 'string' || type.kind === 'json') return parsed;
  if (type.labels && !type.labels.includes(parsed)) {
    return new Unfit(`must be one of ${type.labels.join(', ')}`);
  }
  const widest = type.range && type.range[1] > INT64[1] ? type.range : INT64;
  return (type.kind === 'integer' && outOfRange(parsed, widest)) || parsed;
}

/** The canonical form of a value that the column can store without loss. Null passes. */
export function parseValue(type: ColumnType, value: Value): Value | Unfit {
  if (value === null) return null;
  const parsed = parseKind(type, value);
  if (parsed instanceof Unfit) return parsed;
  if (type.element) return parseItems(type.element, parsed as Value[]);
  return sizeProblem(type, parsed as number | string) ?? parsed;
}

/** Parses a value that stands in a URL, where everything is text. */
export function parseText(type: ColumnType, text: string): Value | Unfit {
  if (type.kind === 'boolean') return parseKind(type, booleans.get(text) ?? text);
  // A char(36) is written as a UUID, but may hold other text, or the same in upper case.
  if (type.kind === 'uuid' && type.sqlType === 'char')
    return parseKind({ ...type, kind: 'text' }, text);
  // SQLite compares a number in a column of no type only with numbers.
  if (type.kind === 'unknown' && !type.notation && /^(0|-?[1-9]\d{0,14})$/.test(text))
    return Number(text);
  return parseKind(type, text);
}

export const booleans = new Map([
  ['true', true],
  ['false', false],
  ['1', true],
  ['0', false],
]);

/** Some database refuses or garbles each of these, so all do. */
function isUnstorable(value: Value): boolean {
  if (typeof value === 'string') return LONE_SURROGATE_OR_NUL.test(value);
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value)) return value.some(isUnstorable);
  return Object.keys(value).some((name) => isUnstorable(name) || isUnstorable(value[name]!));
}

function parseItems(element: ColumnType, items: Value[]): Value | Unfit {
  const parsed = items.map((item) =>
    Array.isArray(item) && element.kind !== 'json'
      ? parseItems(element, item)
      : parseValue(element, item),
  );
  const unfit = parsed.find((item) => item instanceof Unfit);
  return unfit ? new Unfit(`has an item that ${unfit.message}`) : (parsed as Value[]);
}

function sizeProblem(type: ColumnType, value: number | string): Unfit | undefined {
  const { kind, maxLength, maxBytes, members, range, precision, scale = 0 } = type;
  if (range) return outOfRange(value, range);
  if (maxBytes !== undefined && bytesOf(type, value) > maxBytes) {
    return new Unfit(`must have at most ${maxBytes} bytes`);
  }
  if (
    members &&
    value !== '' &&
    String(value)
      .split(',')
      .some((it) => !members.includes(it))
  ) {
    return new Unfit(`must list some of ${members.join(', ')}, with commas and no spaces between`);
  }
  if (kind === 'text' && maxLength !== undefined && isLonger(String(value), maxLength)) {
    return new Unfit(`must have at most ${maxLength} characters`);
  }
  if (kind !== 'decimal' || precision === undefined) return undefined;
  const [whole = '', fraction = ''] = digitsOf(value)!.replace(/^-?0?/, '').split('.');
  if (scale < 0) {
    const isRound = !fraction && /^0*$/.test(whole.slice(scale));
    if (isRound && whole.length <= precision - scale) return undefined;
    return new Unfit(
      `must be a multiple of 1${'0'.repeat(-scale)} with at most ${precision - scale} digits`,
    );
  }
  if (whole.length <= precision - scale && fraction.length <= scale) return undefined;
  return new Unfit(
    `must have at most ${precision - scale} digits before the point and ${scale} after it`,
  );
}

function bytesOf({ kind, collation = 'utf8' }: ColumnType, value: Value): number {
  const text = kind === 'json' ? JSON.stringify(value) : String(value as number | string);
  // In another character set this is the least that it can take, and the database judges the rest.
  if (!collation.startsWith('utf8')) return text.length;
  return Buffer.byteLength(text, kind === 'binary' ? 'base64' : 'utf8');
}

function outOfRange(value: number | string, [min, max]: readonly [bigint, bigint]) {
  // Reading millions of digits takes seconds.
  const integer = Number.isFinite(Number(value)) ? BigInt(value) : undefined;
  return integer === undefined || integer < min || integer > max
    ? new Unfit(`must be from ${min} to ${max}`)
    : undefined;
}

/** Databases count code points, of which a string has no more than its length. */
function isLonger(text: string, limit: number): boolean {
  return text.length > limit && (text.length > 2 * limit || Array.from(text).length > limit);
}
