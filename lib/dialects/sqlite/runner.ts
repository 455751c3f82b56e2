import { LRUCache } from 'lru-cache';
import type { Database, RunResult, Statement } from 'sqlite3';
import { remember } from '../../collections.js';
import type { Result, Runner, RunnerOptions } from '../dialect.js';
import { type Sql, sql } from '../../sql/fragments.js';

const STATEMENTS_PER_CONNECTION = 200;

/** Each selected row is a JSON array in the column `r`, or several joined by commas. */
type Packed = { r: string | null }[];

interface BetterDatabase {
  readonly inTransaction: boolean;
  prepare(text: string): {
    readonly reader: boolean;
    all(values: readonly unknown[]): Packed;
    run(values: readonly unknown[]): { changes: number };
  };
}

/** The driver counts changes only for a statement that it runs without reading rows. */
const isBareWrite = (text: string) =>
  /^(insert|update|delete) /.test(text) && !text.endsWith(' as r');

function unpack(packed: Packed): Result {
  const json = packed.length === 1 ? packed[0]!.r : packed.map(({ r }) => r).join();
  const rows = json ? (JSON.parse(`[${json}]`) as unknown[][]) : [];
  return { rows, count: rows.length };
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

  const execute = (statement: Statement, { text, values }: Sql) =>
    new Promise<Result>((resolve, reject) => {
      const timer = statementTimeout && setTimeout(() => database.interrupt(), statementTimeout);
      function done(this: RunResult, error: Error | null, packed?: Packed) {
        if (timer) clearTimeout(timer);
        // A statement that met SQLITE_BUSY stays active, and would block a commit.
        if (error) statement.reset(() => reject(error));
        else resolve(packed ? unpack(packed) : { rows: [], count: this.changes });
      }
      if (isBareWrite(text)) statement.run(values, done);
      else statement.all(values, done);
    });

  return (query) => {
    const statement = statements.get(query.text);
    return statement
      ? execute(statement, query)
      : prepare(query.text).then((prepared) => execute(prepared, query));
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
    return { rows: [], count: statement.run(plain).changes };
  };
}
