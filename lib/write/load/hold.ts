import { failure } from '../../errors.js';
import { Allowance } from '../../read/allowance.js';

/** What a row takes beside its values, once it has a model, a change and a place in the plan. */
const BYTES_PER_ROW = 512;

function holdsTooMuch(limit: number) {
  return failure(
    'limit-exceeded',
    `The rows that this write must read would take more than ${limit} bytes. Nothing was changed. Link, unlink or delete fewer resources in each request.`,
  );
}

/** How much one operation may read of whole rows and join attributes, which it holds until it ends. */
export class Hold extends Allowance {
  constructor(
    limit: number,
    /** Whether `afterCommit` may keep the rows while further operations run. */
    readonly isKept: boolean,
    /** What earlier operations have kept. */
    kept: number,
  ) {
    super(limit, holdsTooMuch);
    this.spend(kept);
  }

  /** So many rows are too many, however small. */
  get tooManyRows(): number {
    return Math.min(Math.floor(this.limit / BYTES_PER_ROW) + 1, Number.MAX_SAFE_INTEGER);
  }

  countRows(count: number): void {
    this.spend(count * BYTES_PER_ROW);
  }
}
