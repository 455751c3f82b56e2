import type { Database, Statement } from 'sqlite3';
import type { Sql } from '../../sql/fragments.js';
import { type Meter, Result } from '../dialect.js';

const SQLITE_LIMIT_LENGTH = 0;
/** SQLite lowers this to the most that it was built for. */
const NO_LIMIT = 2 ** 31 - 1;
const LARGEST_PACK = 8 * 1024 * 1024;

const isTooBig = (error: unknown) => (error as { code?: string }).code === 'SQLITE_TOOBIG';

/** Runs a select whose rows come as one text. Undefined if that would be too long to hold. */
export async function inOnePack<T>(
  database: Database,
  run: () => Promise<T>,
): Promise<T | undefined> {
  database.configure('limit', SQLITE_LIMIT_LENGTH, LARGEST_PACK);
  try {
    return await run();
  } catch (error) {
    if (isTooBig(error)) return undefined;
    throw error;
  } finally {
    database.configure('limit', SQLITE_LIMIT_LENGTH, NO_LIMIT);
  }
}

/** The same, for a driver that cannot limit the length of a text. The pack stays out of the heap. */
export function unlessTooLong<T>(text: string, run: (text: string) => T[]): T[] {
  try {
    return run(`select r from (${text} limit 1) where length(r) <= ${LARGEST_PACK}`);
  } catch (error) {
    if (isTooBig(error)) return [];
    throw error;
  }
}

/** Far slower than a pack, but it reads no further than the meter allows. */
export async function rowByRow(statement: Statement, { values }: Sql, meter: Meter) {
  const step = (bound: Sql['values']) =>
    new Promise<string | undefined>((resolve, reject) => {
      statement.get(bound, (error, row?: { r: string }) =>
        error ? reject(error) : resolve(row?.r),
      );
    });
  const rows: unknown[][] = [];
  try {
    // Without values, the driver goes on from the last row.
    for (let json = await step(values); json !== undefined; json = await step([])) {
      rows.push(parseRow(json, meter));
    }
  } finally {
    await new Promise((resolve) => statement.reset(resolve));
  }
  return new Result(rows);
}

export function parseRow(json: string, meter: Meter): unknown[] {
  meter(json.length);
  return JSON.parse(json) as unknown[];
}
