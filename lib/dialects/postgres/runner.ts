import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Client } from 'pg';
import { remember } from '../../collections.js';
import { fillPlaceholders } from '../../sql/fragments.js';
import { type Runner, type RunnerOptions, StaleStatementError } from '../dialect.js';
import { isPooled, setInEachTransaction } from './pooler.js';
import { searchPathSetting } from './settings.js';
import { sendForText } from './text-query.js';

const STATEMENTS_PER_CONNECTION = 200;
/** In characters: a few hundred keys. */
const LONG_LIST = 2000;

/** With it, no name can stand for another's SQL, whoever else gets to use the server's session. */
const NAME_PREFIX = `linkage_${randomBytes(6).toString('hex')}_`;
let statementsNamed = 0;
/** What is stale on one connection is stale on the others, so they all start afresh when it moves. */
let currentGeneration = 0;

export async function runner(connection: object, options: RunnerOptions): Promise<Runner> {
  const client = connection as Client;
  if (!(await isPooled(client))) return runnerOn(client, options.preparedStatements);
  // Knex has set its search path on whichever session it met first.
  if (options.searchPath?.length) {
    await setInEachTransaction(client, searchPathSetting(options.searchPath));
  }
  return runnerOn(client, false);
}

function runnerOn(client: Client, isNaming: boolean): Runner {
  const statements = new LRUCache<string, { name: string | undefined; text: string }>({
    max: STATEMENTS_PER_CONNECTION,
    dispose: ({ name }) => name && close(client, name),
  });
  let generation = currentGeneration;

  return ({ text, values }, meter, scope) => {
    if (generation !== currentGeneration) statements.clear();
    generation = currentGeneration;
    const statement = remember(statements, scope ? scope + text : text, () => ({
      name: isNaming ? NAME_PREFIX + ++statementsNamed : undefined,
      text: fillPlaceholders(text, (index) => `$${index + 1}`),
    }));
    const sent = joinsLongList(text, values) ? { ...statement, name: undefined } : statement;
    return sendForText(client, sent, values, meter).catch(rethrow);
  };
}

/**
 * After a few runs, a prepared statement keeps a plan that takes any list for ten rows, and may scan
 * it for each row of a table. An unnamed one is planned for the list that it is given.
 */
function joinsLongList(text: string, values: readonly unknown[]): boolean {
  const isLong = (value: unknown) => typeof value === 'string' && value.length > LONG_LIST;
  return values.some(isLong) && text.includes(' unnest(');
}

/** Unlike DEALLOCATE, this takes no round trip and cannot fail, even in an aborted transaction. */
function close({ connection }: Client, name: string): void {
  connection.close({ type: 'S', name }, false);
  Reflect.deleteProperty(Reflect.get(connection, 'parsedStatements') as object, name);
}

function rethrow(error: Error & { code?: string; routine?: string }): never {
  const hasNewResultType = error.code === '0A000' && error.routine === 'RevalidateCachedQuery';
  const wasDiscarded = error.code === '26000' && error.routine === 'FetchPreparedStatement';
  if (!hasNewResultType && !wasDiscarded) throw error;
  currentGeneration++;
  throw new StaleStatementError(error.message, { cause: error });
}
