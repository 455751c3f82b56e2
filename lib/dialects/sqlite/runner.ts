import { LRUCache } from 'lru-cache';
import type { Database, Statement } from 'sqlite3';
import { remember } from '../../collections.js';
import type { Result, Runner, RunnerOptions } from '../dialect.js';
import { sql } from '../sql.js';

const STATEMENTS_PER_CONNECTION = 200;

/** Each selected row is a JSON array in the column `r`, or several joined by commas. */
type Packed = { r: string | null }[];

interface BetterDatabase {
  readonly inTransaction: boolean;
  prepare(text: string): {
    readonly reader: boolean;
    all(values: readonly unknown[]): Packed;
    run(values: readonly unknown[]): unknown;
  };
}

const NO_ROWS: Result = { rows: [] };

function unpack(packed: Packed): Result {
  const json = packed.length === 1 ? packed[0]!.r : packed.map(({ r }) => r).join();
  return json ? { rows: JSON.parse(`[${json}]`) as unknown[][] } : NO_ROWS;
}

const unescaped = (text: string) => text.replaceAll('\\?', '?');

export async function runner(connection: object, options: RunnerOptions): Promise<Runner> {
  const run =
    'inTransaction' in connection
      ? betterSqlite3Runner(connection as BetterDatabase)
      : sqlite3Runner(connection as Database, options);
  await run(sql`PRAGMA foreign_keys = ON`);
  return run;
}

function sqlite3Runner(database: Database, { statementTimeout }: RunnerOptions): Runner {
  const statements = new LRUCache<string, Statement>({
    max: STATEMENTS_PER_CONNECTION,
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

  const execute = (statement: Statement, values: readonly unknown[]) =>
    new Promise<Result>((resolve, reject) => {
      const timer = statementTimeout && setTimeout(() => database.interrupt(), statementTimeout);
      statement.all(values, (error, packed) => {
        if (timer) clearTimeout(timer);
        // A statement that met SQLITE_BUSY stays active, and would block a commit.
        if (error) statement.reset(() => reject(error));
        else resolve(unpack(packed as Packed));
      });
    });

  return ({ text, values }) => {
    const statement = statements.get(text);
    return statement
      ? execute(statement, values)
      : prepare(text).then((prepared) => execute(prepared, values));
  };
}

function betterSqlite3Runner(database: BetterDatabase): Runner {
  const statements = new LRUCache<string, ReturnType<BetterDatabase['prepare']>>({
    max: STATEMENTS_PER_CONNECTION,
  });
  return async ({ text, values }) => {
    const statement = remember(statements, text, () => database.prepare(unescaped(text)));
    // Conditions that Knex compiled may hold values that this driver does not take.
    const plain = values.map((value) =>
      typeof value === 'boolean' || value instanceof Date ? Number(value) : value,
    );
    if (statement.reader) return unpack(statement.all(plain));
    statement.run(plain);
    return NO_ROWS;
  };
}
