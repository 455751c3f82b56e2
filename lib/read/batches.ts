import type { Page } from '../request/query/types.js';
import { Allowance } from './allowance.js';
import type { Position } from './page.js';

interface Bounds {
  readonly rows: number;
  readonly bytes: number;
  /** What a single row may take. */
  readonly largestRow: number;
}

/** Walks through a whole collection by cursor, so that a million rows are never in memory at once. */
export async function* inBatches<T extends { readonly position?: Position }>(
  { rows, bytes, largestRow }: Bounds,
  read: (page: Page, allowance: Allowance) => Promise<T>,
): AsyncGenerator<T, void> {
  let after: string | undefined;
  for (let size = rows; ;) {
    const page = {
      kind: 'cursor',
      after,
      size,
      total: false,
      implicit: false,
      isInternal: true,
    } as const;
    const allowance = new Allowance(size > 1 ? bytes : largestRow);
    const batch = await read(page, allowance).catch((error: unknown) => {
      if (!allowance.isExceeded || size === 1) throw error;
    });
    if (!batch) {
      // These rows are large, so fewer must do.
      size = Math.ceil(size / 16);
      continue;
    }
    const next = batch.position?.next;
    if (next && next === after) throw new Error('A sort value does not lead on to the next rows.');
    after = next;
    yield batch;
    if (!after) return;
    if (allowance.spent < bytes / 4) size = Math.min(size * 2, rows);
  }
}
