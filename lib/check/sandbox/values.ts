import { randomBytes, randomUUID } from 'node:crypto';
import { type Json, listOf } from '../document/read.js';
import { uuid } from './ids.js';

/** Makes words that occur nowhere else, by which the run knows its own resources. */
export class Marker {
  readonly #prefix = `chk${randomBytes(4).toString('hex')}`;
  readonly #word = new RegExp(`${this.#prefix}[a-z\\d]{3}`);
  #count = 0;

  next(): string {
    return this.#prefix + (this.#count++).toString(36).padStart(3, '0');
  }

  isIn(value: unknown): value is string {
    return typeof value === 'string' && value.toLowerCase().includes(this.#prefix);
  }

  /** Whether both hold the same word. */
  isShared(value: string, other: string): boolean {
    return other.includes(this.#word.exec(value)?.[0] ?? value);
  }

  /** A marked value of the same form that differs from it. */
  renew(value: string): string {
    return value.replace(this.#word, this.next());
  }

  /** Puts a word in the place of each `{unique}`, and a UUID in that of each `{uuid}`. */
  fill<Value>(template: Value): Value {
    const fresh = (placeholder: string) => (placeholder === '{uuid}' ? randomUUID() : this.next());
    return JSON.parse(JSON.stringify(template).replace(/\{(unique|uuid)\}/g, fresh));
  }
}

const formats: Record<string, (word: string) => string> = {
  'date-time': () => '2020-01-02T03:04:05Z',
  date: () => '2020-01-02',
  time: () => '03:04:05Z',
  uuid: () => randomUUID(),
  email: (word) => `${word}@example.com`,
  uri: (word) => `https://example.com/${word}`,
};

function typeOf(schema: Json): unknown {
  return listOf(schema.type).find((type) => type !== 'null');
}

export function isFreeText(schema: Json): boolean {
  const constraints = ['format', 'pattern', 'enum', 'const', 'contentEncoding'];
  return typeOf(schema) === 'string' && constraints.every((name) => !(name in schema));
}

/** A value that `schema` allows. `known` are those of existing resources. */
export function valueFor(schema: Json, known: unknown[], word: string): unknown {
  if (isFreeText(schema)) {
    const text = String(formatOf(known[0])?.(word) ?? word);
    return text
      .padEnd(Math.min(Number(schema.minLength ?? 0), 1000), 'x')
      .slice(-Number(schema.maxLength ?? Infinity));
  }
  const format = formats[String(schema.format)];
  if (format) return format(word);
  const offered = [schema.const, schema.enum, schema.examples].flatMap(listOf);
  const number = schema.minimum ?? Number(schema.exclusiveMinimum ?? 0) + 1;
  const plain: Json = { integer: number, number, boolean: true, array: [], object: {} };
  return (
    [...offered, schema.example, ...known, schema.default].find((each) => each != null) ??
    plain[String(typeOf(schema))] ??
    word
  );
}

/** A value like those of existing resources: new text where theirs all differ, else a copy. */
export function valueLike(known: unknown[], word: string): unknown {
  const [value] = known;
  if (typeof value !== 'string' || new Set(known).size < known.length) return value;
  return formatOf(value)?.(word) ?? word;
}

function formatOf(value: unknown): ((word: string) => string) | undefined {
  if (typeof value !== 'string') return undefined;
  if (uuid.test(value)) return formats.uuid;
  if (/^[^\s@]+@[^\s@]+$/.test(value)) return formats.email;
  if (/^https?:\/\//.test(value)) return formats.uri;
  // Dates, times, decimals and telephone numbers.
  return /^[\d\s:.+()TZ-]+$/.test(value) ? () => value : undefined;
}
