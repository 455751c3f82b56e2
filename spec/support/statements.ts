import type { Knex } from 'knex';

/** The SQL that `knex` runs during `action`, BEGIN and COMMIT included. */
export async function recordStatements(knex: Knex, action: () => unknown): Promise<string[]> {
  const statements: string[] = [];
  const record = ({ sql }: { sql: string }) => statements.push(sql);
  knex.on('query', record);
  try {
    await action();
  } finally {
    knex.off('query', record);
  }
  return statements;
}
