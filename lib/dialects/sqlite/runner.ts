import { LRUCache } from 'lru-cache';
import type { Database, RunResult, Statement } from 'sqlite3';
import { remember } from '../../collections.js';
import { type Meter, Result, type Runner, type RunnerOptions } from '../dialect.js';
import { type Sql, sql } from '../../sql/fragments.js';
import { inOnePack, parseRow, rowByRow, unlessTooLong } from './metered.js';
import { isPacking, withoutPacking } from './values.js';

/** A connection's prepared statements take memory in step with their text. The longest one still fits. */
const KEPT_TEXT = 1_000_000;
const KEPT = {
  max: 200,
  maxSize: KEPT_TEXT,
  sizeCalculation: (_: unknown, text: string) => Math.min(text.length, KEPT_TEXT / 2),
};

/** Each selected row is a JSON array in the column `r`, or several joined by commas. */
type Packed = { r: string | null }[];

interface BetterDatabase {
  readonly inTransaction: boolean;
  prepare(text: string): {
    readonly reader: boolean;
    all(values: readonly unknown[]): Packed;
    iterate(values: readonly unknown[]): Iterable<{ r: string }>;
    run(values: readonly unknown[]): { changes: number };
  };
}

/** The driver counts changes only for a statement that it runs without reading rows. */
const isBareWrite = (text: string) =>
  /^(insert|update|delete) /.test(text) && !text.endsWith(' as r');

function unpack(packed: Packed, meter?: Meter): Result {
  const json = packed.length === 1 ? packed[0]!.r : packed.map(({ r }) => r).join();
  if (json) meter?.(json.length);
  const rows = json ? (JSON.parse(`[${json}]`) as unknown[][]) : [];
  return new Result(rows);
}

const unescaped = (text: string) => (text.includes('\\?') ? text.replaceAll('\\?', '?') : text);

export async function runner(connection: object, options: RunnerOptions): Promise<Runner> {
  const run =
    'inTransaction' in connection
      ? betterSqlite3Runner(connection as BetterDatabase)
      : sqlite3Runner(connection as Database, options);
  await run(sql`PRAGMA foreign_keys = ON`);
  return run;
}

/** better-sqlite3 cannot be interrupted: nothing else runs until its statement has ended. */
export async function cancel(connection: object): Promise<void> {
  (connection as Partial<Database>).interrupt?.();
}

function sqlite3Runner(database: Database, { statementTimeout }: RunnerOptions): Runner {
  const statements = new LRUCache<string, Statement>({
    ...KEPT,
    dispose: (statement) => statement.finalize(),
  });
  // SQLite refuses to close a connection that still has prepared statements.
  const close = database.close.bind(database);
  database.close = (callback) => {
    statements.clear();
    close(callback);
  };

  const prepare = (text: string) =>
    new Promise<Statement>((resolve, reject) => {
      const statement = database.prepare(unescaped(text), (error) => {
        if (error) return reject(error);
        statements.set(text, statement);
        resolve(statement);
      });
    });

  const runPrepared = <T>(text: string, run: (statement: Statement) => Promise<T>) => {
    const timed = (statement: Statement) => {
      if (!statementTimeout) return run(statement);
      const timer = setTimeout(() => database.interrupt(), statementTimeout);
      return run(statement).finally(() => clearTimeout(timer));
    };
    const statement = statements.get(text);
    return statement ? timed(statement) : prepare(text).then(timed);
  };

  const execute = (statement: Statement, { text, values }: Sql) =>
    new Promise<Packed | number>((resolve, reject) => {
      function done(this: RunResult, error: Error | null, packed?: Packed) {
        // A statement that met SQLITE_BUSY stays active, and would block a commit.
        if (error) statement.reset(() => reject(error));
        else resolve(packed ?? this.changes);
      }
      if (isBareWrite(text)) statement.run(values, done);
      else statement.all(values, done);
    });

  return async (query, meter) => {
    const result = await runPrepared(query.text, (statement) =>
      meter ? inOnePack(database, () => execute(statement, query)) : execute(statement, query),
    );
    if (typeof result === 'number') return new Result([], result);
    if (result) return unpack(result, meter);
    if (!isPacking(query.text)) return new Result([]);
    return runPrepared(withoutPacking(query.text), (it) => rowByRow(it, query, meter!));
  };
}

function betterSqlite3Runner(database: BetterDatabase): Runner {
  const statements = new LRUCache<string, ReturnType<BetterDatabase['prepare']>>(KEPT);
  const prepared = (text: string) =>
    remember(statements, text, () => database.prepare(unescaped(text)));
  return async ({ text, values }, meter) => {
    // Conditions that Knex compiled may hold values that this driver does not take.
    const plain = values.map((value) =>
      typeof value === 'boolean' || value instanceof Date ? Number(value) : value,
    );
    if (meter && !isPacking(text))
      return unpack(
        unlessTooLong(text, (it) => prepared(it).all(plain)),
        meter,
      );
    // This driver cannot limit the length of a pack.
    const statement = prepared(meter ? withoutPacking(text) : text);
    if (meter) {
      const rows = Array.from(statement.iterate(plain), ({ r }) => parseRow(r, meter));
      return new Result(rows);
    }
    if (statement.reader) return unpack(statement.all(plain));
    return new Result([], statement.run(plain).changes);
  };
}
