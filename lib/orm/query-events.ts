import type { Knex } from 'knex';
import type { Sql } from '../sql/fragments.js';

const OURS = 'linkage';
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
    __knexQueryUid: OURS + ++announced,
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

/** Passes on the statements that go through Knex itself, until the returned function is called. */
export function overhear(knex: Knex, listener: (text: string) => void): () => void {
  const onQuery = ({ sql, __knexQueryUid: uid }: { sql?: unknown; __knexQueryUid?: string }) => {
    if (typeof sql === 'string' && !uid?.startsWith(OURS)) listener(sql);
  };
  knex.on('query', onQuery);
  return () => void knex.off('query', onQuery);
}
