import type { EventEmitter } from 'node:events';
import { promisify } from 'node:util';
import createKnex, { type Knex } from 'knex';

// The driver's own connections, which Knex keeps behind its client.

const clientOf = (knex: Knex) => knex.client as Knex.Client;

export function knexSettingsOf(knex: Knex) {
  const { driverName, config, pool } = clientOf(knex);
  const { searchPath, acquireConnectionTimeout } = config;
  const timeouts = [acquireConnectionTimeout, config.pool?.acquireTimeoutMillis];
  const given = timeouts.filter((timeout) => timeout !== undefined);
  // Instances made by `withUserParams` have clients of their own on one pool.
  return {
    driverName,
    searchPath,
    acquireConnectionTimeout: given.length > 0 ? Math.min(...given) : 60_000,
    pool: (pool ?? knex.client) as object,
  };
}

/** What Knex opens connections with. Empty if it was given a pool. */
export function driverSettingsOf(knex: Knex): { stream?: unknown } {
  return clientOf(knex).connectionSettings ?? {};
}

/** The driver's module. */
export function driverOf(knex: Knex): unknown {
  return clientOf(knex).driver;
}

/** Loads a driver as Knex would, but throws Node's own error, of which Knex keeps only the words. */
export function loadDriver(client: string): void {
  const unconnected = createKnex({ client, log: { warn() {} } });
  (unconnected.client as { _driver(): unknown })._driver();
}

/** Knex's own pool, or one of pg or mysql2 that it was given. */
interface SizedPool {
  readonly max?: number;
  readonly options?: { readonly max?: number };
  readonly config?: { readonly connectionLimit?: number };
  readonly pool?: SizedPool;
}

/** The most connections that the pool opens. Undefined if it has no limit, or tells none. */
export function poolSizeOf(knex: Knex): number | undefined {
  const { config, pool } = clientOf(knex);
  const given = (config.connectionPool ?? pool ?? {}) as SizedPool;
  const sized = given.pool ?? given;
  return (sized.max ?? sized.options?.max ?? sized.config?.connectionLimit) || undefined;
}

export function acquire(knex: Knex): Promise<object> {
  return clientOf(knex).acquireConnection() as Promise<object>;
}

/** Whether a connection is the same whoever asks. An application may choose or set one up for each tenant. */
export function lendsAlike(knex: Knex): boolean {
  const client = clientOf(knex);
  // A transaction has no pool, and nor has an instance that was destroyed.
  const pool = client.pool as { emitter?: EventEmitter } | undefined;
  return (
    client.acquireConnection === createKnex.Client.prototype.acquireConnection &&
    pool?.emitter?.listenerCount('acquireSuccess') === 0
  );
}

export function release(knex: Knex, connection: object): void {
  void clientOf(knex).releaseConnection(connection);
}

export async function withConnection<T>(knex: Knex, use: (connection: object) => Promise<T>) {
  const connection = await acquire(knex);
  try {
    return await use(connection);
  } finally {
    release(knex, connection);
  }
}

/** Resolves to the driver's own response, which Knex's `postProcessResponse` has not seen. */
export function queryUnprocessed<Response>(
  knex: Knex,
  sql: string,
  bindings: readonly unknown[] = [],
) {
  return withConnection(knex, async (connection) => {
    const { response } = await clientOf(knex).query(connection, { sql, bindings, method: 'raw' });
    return response as Response;
  });
}

/** Has the pool close the connection once it is released. */
export function discard(connection: object, cause: unknown): void {
  Object.assign(connection, { __knex__disposed: cause });
}

/** A connection that the pool knows nothing of, and has not set up. */
export function openOutsidePool(knex: Knex): Promise<object> {
  return clientOf(knex).acquireRawConnection() as Promise<object>;
}

export async function setUpAsPoolWould(knex: Knex, connection: object): Promise<void> {
  const afterCreate = clientOf(knex).config.pool?.afterCreate;
  if (afterCreate) await promisify(afterCreate)(connection);
}

export function closeOutsidePool(knex: Knex, connection: object): Promise<void> {
  return clientOf(knex).destroyRawConnection(connection);
}

export function whenDestroyed(knex: Knex, listener: () => void): void {
  (clientOf(knex).pool as Partial<EventEmitter> | undefined)?.on?.('poolDestroyRequest', listener);
}

/** Where opening a connection fails with this code, drops a setting for good and tries again. */
export function retryWithout(knex: Knex, setting: string, code: string): void {
  const client = clientOf(knex);
  const open = client.acquireRawConnection.bind(client);
  client.acquireRawConnection = () =>
    open().catch((error: { code?: string }) => {
      if (error.code !== code) throw error;
      Reflect.deleteProperty(client.connectionSettings, setting);
      return open();
    });
}
