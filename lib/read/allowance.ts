import type { Select, Session } from '../database/session.js';
import type { LockMode } from '../dialects/dialect.js';
import { type ApiError, failure } from '../errors.js';
import type { Sql } from '../sql/fragments.js';
import type { Projection, Row } from '../sql/projection.js';
import { measureJson } from '../values/json.js';

// Once parsed, `[{},{}]` takes twenty times the memory of its text.
const BYTES_PER_VALUE = 16;
const BYTES_PER_CONTAINER = 64;

export function responseTooLarge(
  limit: number,
  advice = 'Ask for a smaller page[size], include fewer paths, or leave large attributes out with fields[type].',
) {
  return failure(
    'response-too-large',
    `The response would take more than ${limit} bytes. ${advice}`,
  );
}

/** How much may be read for one response. Rows are counted as they arrive, and dropped beyond it. */
export class Allowance {
  #spent = 0;

  constructor(
    protected readonly limit: number,
    private readonly refusal: (limit: number) => ApiError = responseTooLarge,
  ) {}

  get spent(): number {
    return this.#spent;
  }

  get isExceeded(): boolean {
    return this.#spent > this.limit;
  }

  async select(
    session: Session,
    projection: Projection,
    rest: Sql,
    lock?: LockMode,
  ): Promise<Row[]> {
    return this.#decode(
      projection,
      await session.selectMetered({ projection, rest, lock }, this.spend),
    );
  }

  async selectAll(session: Session, selects: readonly Select[]): Promise<Row[][]> {
    const found = await session.selectAllMetered(selects, this.spend);
    return selects.map(({ projection }, index) => this.#decode(projection, found[index]!));
  }

  #decode(projection: Projection, rows: unknown[][]): Row[] {
    for (const place of projection.jsonAt) {
      for (const { [place]: text } of rows) {
        if (typeof text !== 'string') continue;
        const { values, containers } = measureJson(text);
        this.spend(values * BYTES_PER_VALUE + containers * BYTES_PER_CONTAINER);
      }
    }
    return projection.decode(rows);
  }

  protected readonly spend = (bytes: number): void => {
    this.#spent += bytes;
    if (this.isExceeded) throw this.refusal(this.limit);
  };
}
