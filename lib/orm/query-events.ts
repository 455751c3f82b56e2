import type { Knex } from 'knex';
import type { Sql } from '../sql/fragments.js';

let announced = 0;

/**
 * Applications log and time statements through Knex's events, and pair them by `__knexQueryUid`.
 * Emits `query`, and returns the function that emits how it ended.
 */
export function announce(knex: Knex, connection: object, { text, values }: Sql) {
  const client = knex.client as Knex.Client;
  const { __knexUid, __knexTxId } = connection as Record<string, unknown>;
  const query = {
    __knexUid,
    __knexTxId,
    __knexQueryUid: `linkage${++announced}`,
    method: 'raw',
    sql: text,
    bindings: values,
  };
  client.emit('query', query);
  return (event: 'query-response' | 'query-error', outcome: unknown) => {
    // Listeners to a response are also given the builder that asked for it.
    const isHeard = knex.listenerCount(event) > 0 || knex.isTransaction;
    client.emit(
      event,
      outcome,
      query,
      isHeard ? knex.raw(text, values as Knex.Value[]) : undefined,
    );
  };
}
