import { LRUCache } from 'lru-cache';
import type { Client, QueryArrayConfig } from 'pg';
import { remember } from '../../collections.js';
import type { Runner, RunnerOptions } from '../dialect.js';
import { fillPlaceholders } from '../sql.js';

const STATEMENTS_PER_CONNECTION = 200;

/** Values stay text, whatever parsers the application has registered with the driver. */
const asText = (text: string) => text;
const types = { getTypeParser: () => asText } as QueryArrayConfig['types'];

let statementsNamed = 0;

export async function runner(connection: object, options: RunnerOptions): Promise<Runner> {
  const client = connection as Client & { connection: { parsedStatements: object } };
  const evicted: string[] = [];
  const statements = new LRUCache<string, { name: string | undefined; text: string }>({
    max: STATEMENTS_PER_CONNECTION,
    dispose: ({ name }) => {
      if (name && Reflect.has(client.connection.parsedStatements, name)) evicted.push(name);
    },
  });

  async function deallocate(name: string) {
    await client.query(`deallocate ${name}`);
    Reflect.deleteProperty(client.connection.parsedStatements, evicted.pop()!);
  }

  return async ({ text, values }) => {
    const statement = remember(statements, text, () => ({
      name: options.preparedStatements ? `linkage_${++statementsNamed}` : undefined,
      text: fillPlaceholders(text, (index) => `$${index + 1}`),
    }));
    const result = await client.query({
      name: statement.name,
      text: statement.text,
      values: values as unknown[],
      rowMode: 'array',
      types,
    });
    // A hook that swallowed a database error has left nothing to commit.
    if (text === 'COMMIT' && result.command === 'ROLLBACK') {
      throw new Error('The transaction was aborted by an earlier error.');
    }
    // Only after a success, since a failed transaction takes no statement but a rollback.
    while (evicted.length > 0) await deallocate(evicted.at(-1)!);
    return { rows: result.rows, count: result.rowCount ?? 0 };
  };
}
