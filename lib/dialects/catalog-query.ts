import type { Knex } from 'knex';
import type { ForeignKey } from './catalog.js';

/** Resolves to the driver's own response, which Knex's `postProcessResponse` has not seen. */
export async function queryCatalog<Response>(
  knex: Knex,
  sql: string,
  bindings: readonly unknown[] = [],
): Promise<Response> {
  const client = knex.client as Knex.Client;
  const connection: unknown = await client.acquireConnection();
  try {
    const result = await client.query(connection, { sql, bindings, method: 'raw' });
    return result.response as Response;
  } finally {
    await client.releaseConnection(connection);
  }
}

export function integerRange(bits: number, signed = true): [min: bigint, max: bigint] {
  const count = 1n << BigInt(bits);
  return signed ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n];
}

/** Translates the SQL standard's name for a referential action. */
export function deleteAction(rule: string): ForeignKey['onDelete'] {
  const action = rule.toLowerCase();
  return action === 'cascade' || action === 'set null' || action === 'set default'
    ? action
    : 'restrict';
}
