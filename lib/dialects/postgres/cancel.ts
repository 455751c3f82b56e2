import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import type { Knex } from 'knex';
import type { Client } from 'pg';
import { discard, driverSettingsOf } from '../../orm/connections.js';
import { isPooled } from './pooler.js';

const PATIENCE_MS = 5000;

/** The driver's end of the protocol, below its client. */
interface Wire extends EventEmitter {
  readonly stream: Duplex;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
}

type Session = Client & { processID: number; secretKey: number; sslNegotiation?: string };

/**
 * The protocol's own request takes no login and no place in a pool, and a pooler routes it to
 * whichever session has the statement. The driver's `cancel` would send it without TLS.
 */
export async function cancel(connection: object, knex: Knex): Promise<void> {
  const client = connection as Session;
  const { host, port, ssl, sslNegotiation } = client;
  // There it may hit the rollback of the transaction that `setInEachTransaction` wraps a statement in.
  if (await isPooled(client)) discard(client, 'Its statement was cancelled.');
  const Wire = client.connection.constructor as new (settings: object) => Wire;
  const wire = new Wire({ ssl, sslNegotiation, stream: driverSettingsOf(knex).stream });
  const send = () => wire.cancel(client.processID, client.secretKey);
  wire.on('sslconnect', send).on('connect', () => {
    if (!ssl) send();
    else if (sslNegotiation !== 'direct') wire.requestSsl();
  });
  const timer = setTimeout(() => wire.emit('error', new Error('No answer.')), PATIENCE_MS);
  try {
    await new Promise((resolve, reject) => {
      // The server hangs up when it has acted. PgBouncer drops the request if we do so first.
      wire.on('end', resolve).on('error', reject);
      if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
      else wire.connect(port, host);
    });
  } finally {
    clearTimeout(timer);
    wire.stream.destroy();
  }
}
