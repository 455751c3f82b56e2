import { once } from 'node:events';
import type { Server as HttpServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Knex } from 'knex';
import Koa from 'koa';
import { type ApiOptions, connect, createApi } from '../../lib/index.js';
import { Client } from './client.js';
import { type Database, driver } from './database.js';
import { recordStatements } from './statements.js';

type Api = Awaited<ReturnType<typeof createApi>>;

export interface ServerOptions extends Omit<ApiOptions, 'knex'> {
  /** By default, `connect(await db.admit())`. */
  knex?: Knex;
  /** Builds the application. By default, `app.use(api.middleware())`. */
  mount?: (app: Koa, api: Api) => unknown;
}

/** An API on a loopback port, and a client of it. `url` is the origin, without any prefix. */
export class Server extends Client {
  knex!: Knex;
  api!: Api;
  /** What was emitted on the Koa application. */
  readonly errors: Error[] = [];
  readonly warnings: string[] = [];
  #http: HttpServer | undefined;

  constructor(readonly db: Database) {
    super();
  }

  async start({ mount = (app, api) => app.use(api.middleware()), ...options }: ServerOptions) {
    this.knex =
      options.knex ?? this.db.adopt(connect(await this.db.admit(), { synchronous: 'OFF', driver }));
    this.api = await createApi({
      onWarning: (message) => this.warnings.push(message),
      ...options,
      knex: this.knex,
    });
    const app = new Koa();
    app.on('error', (error) => this.errors.push(error));
    await mount(app, this.api);
    this.#http = app.listen(0, '127.0.0.1');
    await once(this.#http, 'listening');
    this.url = `http://127.0.0.1:${(this.#http.address() as AddressInfo).port}`;
    return this;
  }

  /** The SQL that the API runs during `action`. */
  statements(action: () => unknown) {
    return recordStatements(this.knex, action);
  }

  stop() {
    this.#http?.close();
    this.#http?.closeAllConnections();
  }
}

/** Serves `db` for the enclosing `describe`. A failing test prints the errors behind its 500s. */
export function useApi(db: Database, options: ServerOptions): Server {
  const server = new Server(db);
  before('start the API', () => server.start(options));
  afterEach(function () {
    const errors = server.errors.splice(0);
    if (this.currentTest?.isFailed()) for (const error of errors) console.error(error);
  });
  after('stop the API', () => server.stop());
  return server;
}

/** Serves `db` for the length of one callback. */
export async function withApi<T>(
  db: Database,
  options: ServerOptions,
  action: (server: Server) => Promise<T>,
): Promise<T> {
  const server = await new Server(db).start(options);
  try {
    return await action(server);
  } finally {
    server.stop();
  }
}
