const FIRST_SIZE = 64 * 1024;
/** A buffer that grew beyond this for one response is not kept for the next. */
const KEPT_SIZE = 4 * 1024 * 1024;
/** Below this length a loop is quicker than a call into Node. */
const SHORT = 32;

/** Throws if a document may not be as long as this. */
export type CheckLength = (bytes: number) => void;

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
    let [index, end] = [0, this.#length];
    if (text.length < SHORT) {
      for (let code; index < text.length && (code = text.charCodeAt(index)) < 0x80; index++) {
        buffer[end++] = code;
      }
    }
    this.#length = index === text.length ? end : this.#length + buffer.write(text, this.#length);
    return this;
  }

  /** Takes back the last byte, to reopen an object. */
  reopen(): this {
    this.#length--;
    return this;
  }

  list<T>(items: readonly T[], write: (item: T) => unknown): this {
    this.text('[');
    for (let index = 0; index < items.length; index++) {
      if (index > 0) this.text(',');
      write(items[index]!);
    }
    return this.text(']');
  }

  /** What `write` wrote, in a buffer that nothing else will use. */
  collect(write: (output: this) => unknown, check?: CheckLength): Buffer {
    this.#length = 0;
    this.#check = check;
    try {
      write(this);
      check?.(this.#length);
      const written = this.#buffer.subarray(0, this.#length);
      return written.length > KEPT_SIZE ? written : Buffer.from(written);
    } finally {
      // It would keep the response's rows alive.
      this.#check = undefined;
      if (this.#buffer.length > KEPT_SIZE) this.#buffer = Buffer.allocUnsafe(FIRST_SIZE);
    }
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
