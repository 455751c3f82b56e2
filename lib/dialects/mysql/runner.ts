import type { Connection, ResultSetHeader } from 'mysql2';
import { Result, type Runner } from '../dialect.js';
import { fillPlaceholders } from '../../sql/fragments.js';
import { noteServer } from './cancel.js';
import { send } from './send.js';
import { literal, SELECT_SETTINGS, settingsOf, withSafeMode } from './session-settings.js';

/** By default MariaDB ends a recursion at 1,000 steps without an error, and would miss a long loop. */
const UNLIMITED_RECURSION =
  'set /*M! max_recursive_iterations */ /*!80001 cte_max_recursion_depth */ = 4294967295';

export async function runner(driver: object): Promise<Runner> {
  const connection = driver as Connection;
  await send(connection, UNLIMITED_RECURSION);
  await noteServer(connection);
  const [selected] = (await send(connection, SELECT_SETTINGS)) as string[][];
  const settings = settingsOf(connection, selected!);

  let isolation = '';

  return async ({ text, values }, meter) => {
    // MariaDB can take it in one trip with the BEGIN that follows, but a proxy might then miss that.
    if (settings.isMariaDb && settings.isDirect && text.startsWith('SET TRANSACTION ')) {
      isolation = text;
      return new Result([]);
    }
    if (text === 'BEGIN') {
      // In ORACLE mode, BEGIN opens a block.
      const start = isolation
        ? `BEGIN NOT ATOMIC ${isolation}; START TRANSACTION; END`
        : 'START TRANSACTION';
      isolation = '';
      return resultOf((await send(connection, start)) as ResultSetHeader, text);
    }
    // Values are escaped here, as under Knex: the server takes only 65,535 placeholders.
    const filled = fillPlaceholders(text, (index) => literal(connection, settings, values[index]));
    const result = await send(connection, withSafeMode(settings, filled), meter);
    return Array.isArray(result) ? new Result(result) : resultOf(result, text);
  };
}

/**
 * Without the FOUND_ROWS flag, an update counts only the rows that it changed. Its report starts
 * with the number that it matched, in every language.
 */
function resultOf({ affectedRows, insertId, info }: ResultSetHeader, text: string): Result {
  const matched = text.startsWith('update ') ? /\d+/.exec(info)?.[0] : undefined;
  return new Result([], Number(matched ?? affectedRows), insertId);
}
