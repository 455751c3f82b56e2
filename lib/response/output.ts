const FIRST_SIZE = 64 * 1024;
/** A buffer that grew beyond this for one response is not kept for the next. */
const KEPT_SIZE = 4 * 1024 * 1024;
const SPARE = 16 * 1024;
/** A document that fills this much of the buffer takes it along. */
const TIGHT = 0.75;
/** Below this length a loop is quicker than a call into Node. */
const SHORT = 32;
const SHORT_STRING = 128;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const ZERO = 0x30;

/** Throws if a document may not be as long as this. */
export type CheckLength = (bytes: number) => void;

/** Bytes with gaps of one length, which start at `holes`. */
export interface Stencil {
  readonly bytes: Uint8Array;
  readonly holes: readonly number[];
}

/** JSON as UTF-8. Joining a large document from strings and encoding it takes several times longer. */
export class Output {
  #buffer = Buffer.allocUnsafe(FIRST_SIZE);
  #length = 0;
  #check: CheckLength | undefined;

  bytes(bytes: Uint8Array): this {
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#length);
    this.#length += bytes.length;
    return this;
  }

  text(text: string): this {
    this.#reserve(text.length * 3);
    const buffer = this.#buffer;
    let index = 0;
    let end = this.#length;
    if (text.length < SHORT) {
      for (let code; index < text.length && (code = text.charCodeAt(index)) < 0x80; index++) {
        buffer[end++] = code;
      }
    }
    this.#length = index === text.length ? end : this.#length + buffer.write(text, this.#length);
    return this;
  }

  /** `filling` is ASCII, and as long as the gaps. */
  stencil({ bytes, holes }: Stencil, filling: string): this {
    const start = this.#length;
    const buffer = this.bytes(bytes).#buffer;
    for (let index = 0; index < filling.length; index++) {
      const code = filling.charCodeAt(index);
      for (let hole = 0; hole < holes.length; hole++) buffer[start + holes[hole]! + index] = code;
    }
    return this;
  }

  /** A number as a JSON string. */
  quoted(number: number): this {
    return this.byte('"').#number(number).byte('"');
  }

  json(value: unknown): this {
    if (typeof value === 'number')
      return Number.isFinite(value) ? this.#number(value) : this.text('null');
    if (typeof value !== 'string' || value.length > SHORT_STRING)
      return this.text(JSON.stringify(value) ?? 'null');
    this.#reserve(value.length + 2);
    const buffer = this.#buffer;
    let end = this.#length;
    buffer[end++] = QUOTE;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH)
        return this.text(JSON.stringify(value));
      buffer[end++] = code;
    }
    buffer[end++] = QUOTE;
    this.#length = end;
    return this;
  }

  /** One ASCII character. */
  byte(character: string): this {
    this.#reserve(1);
    this.#buffer[this.#length++] = character.charCodeAt(0);
    return this;
  }

  list<T>(items: readonly T[], write: (item: T) => unknown): this {
    this.byte('[');
    for (let index = 0; index < items.length; index++) {
      if (index > 0) this.byte(',');
      write(items[index]!);
    }
    return this.byte(']');
  }

  /** What `write` wrote, in a buffer that nothing else will use. */
  collect(write: (output: this) => unknown, check?: CheckLength): Buffer {
    this.#length = 0;
    this.#check = check;
    try {
      write(this);
      check?.(this.#length);
      const written = this.#buffer.subarray(0, this.#length);
      if (written.length <= FIRST_SIZE) return Buffer.from(written);
      const whole =
        written.length > Math.min(this.#buffer.length * TIGHT, KEPT_SIZE)
          ? written
          : Buffer.from(written);
      // The next large document is likely as large, and can then be handed over without a copy.
      this.#buffer = Buffer.allocUnsafe(
        written.length > KEPT_SIZE ? FIRST_SIZE : written.length + SPARE,
      );
      return whole;
    } finally {
      // It would keep the response's rows alive.
      this.#check = undefined;
      if (this.#buffer.length > 2 * KEPT_SIZE) this.#buffer = Buffer.allocUnsafe(FIRST_SIZE);
    }
  }

  #number(number: number): this {
    if (number !== (number & 0x7fffffff)) return this.text(`${number}`);
    let end = this.#length + 1;
    for (let rest = number | 0; rest >= 10; rest = (rest / 10) | 0) end++;
    this.#reserve(end - this.#length);
    const buffer = this.#buffer;
    for (let at = end - 1, rest = number | 0; at >= this.#length; at--, rest = (rest / 10) | 0)
      buffer[at] = ZERO + (rest % 10);
    this.#length = end;
    return this;
  }

  #reserve(count: number): void {
    if (this.#length + count <= this.#buffer.length) return;
    this.#check?.(this.#length);
    const larger = Buffer.allocUnsafe(2 * (this.#length + count));
    this.#buffer.copy(larger, 0, 0, this.#length);
    this.#buffer = larger;
  }
}

// Rendering never waits, so one buffer serves every response.
const shared = new Output();

export function render(write: (output: Output) => unknown, check?: CheckLength): Buffer {
  return shared.collect(write, check);
}
