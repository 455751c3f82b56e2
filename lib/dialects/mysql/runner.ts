import type { Connection, ResultSetHeader } from 'mysql2';
import type { Result, Runner } from '../dialect.js';
import { fillPlaceholders, trusted } from '../sql.js';

/** By default MariaDB ends a recursion at 1,000 steps without an error, and would miss a long loop. */
const UNLIMITED_RECURSION = trusted(
  'set /*M! max_recursive_iterations */ /*!80001 cte_max_recursion_depth */ = 4294967295',
);

export async function runner(connection: object): Promise<Runner> {
  const run = runnerOn(connection as Connection);
  await run(UNLIMITED_RECURSION);
  return run;
}

/** Values are escaped by the driver, as under Knex: the server takes only 65,535 placeholders. */
function runnerOn(connection: Connection): Runner {
  return ({ text, values }) =>
    new Promise((resolve, reject) => {
      const statement = fillPlaceholders(text, (index) => connection.escape(values[index]));
      connection.query(
        { sql: statement, rowsAsArray: true, typeCast: (field) => field.string('utf8') },
        (error, result) => {
          if (error) reject(error);
          else if (Array.isArray(result)) {
            resolve({ rows: result as unknown[][], count: result.length });
          } else resolve(resultOf(result as ResultSetHeader, text));
        },
      );
    });
}

/**
 * Without the FOUND_ROWS flag, an update counts only the rows that it changed. Its report starts
 * with the number that it matched, in every language.
 */
function resultOf({ affectedRows, insertId, info }: ResultSetHeader, text: string): Result {
  const matched = text.startsWith('update ') ? /\d+/.exec(info)?.[0] : undefined;
  return { rows: [], count: Number(matched ?? affectedRows), insertId };
}
