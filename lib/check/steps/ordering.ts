import type { Collection } from '../discovery/collection.js';
import type { Resource } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { expect, show, Skip, skip } from '../verdict.js';

const instant = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d))?$/;
const maxCompared = 200;

/**
 * The specification leaves collation and the place of nulls to the server, so only values on
 * whose order all servers agree are compared. For any others the answer is 0.
 */
function compare(a: unknown, b: unknown): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  if (typeof a !== 'string' || typeof b !== 'string') return 0;
  if (instant.test(a) && instant.test(b)) return Date.parse(a) - Date.parse(b) || 0;
  const haveSameCase = /^([a-z]{2}|[A-Z]{2})$/.test(a.charAt(0) + b.charAt(0));
  return haveSameCase ? a.charCodeAt(0) - b.charCodeAt(0) : 0;
}

export function valuesOf(resources: readonly Resource[], name: string): unknown[] {
  return resources.slice(0, maxCompared).map(({ attributes }) => attributes[name]);
}

export function canTellOrder(values: unknown[]): boolean {
  return values.some((a) => values.some((b) => compare(a, b) !== 0));
}

/** Attributes whose order can be judged. Text that repeats may be an enum, with an order of its own. */
export function sortKeysOf({ samples }: Collection): string[] {
  return Object.keys(samples[0]?.attributes ?? {}).filter((name) => {
    const values = valuesOf(samples, name).filter((value) => value != null);
    const mayBeEnum = typeof values[0] === 'string' && new Set(values).size < values.length;
    return canTellOrder(values) && !mayBeEnum;
  });
}

export function expectOrder(exchange: Exchange, values: unknown[], sortField: string): void {
  const sign = sortField.startsWith('-') ? -1 : 1;
  for (const [index, earlier] of values.entries()) {
    const later = values.slice(index + 1).find((value) => sign * compare(earlier, value) > 0);
    const received = `${show(earlier)} before ${show(later)}`;
    expect(later === undefined, exchange, `the order ${sortField}`, received);
  }
}

/** Tries each attribute, since a server may sort by some and not by others. */
export async function perSortKey(collection: Collection, judge: (name: string) => Promise<void>) {
  let reason = 'no attribute has values whose order is beyond doubt';
  let judged = 0;
  for (const name of sortKeysOf(collection).slice(0, 3)) {
    try {
      await judge(name);
      judged++;
    } catch (error) {
      if (!(error instanceof Skip)) throw error;
      reason = error.message;
    }
  }
  if (judged === 0) skip(reason);
}
