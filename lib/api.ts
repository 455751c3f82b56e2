import type { Knex } from 'knex';
import type { Context, Middleware } from 'koa';
import { Viewer } from './access/viewer.js';
import { Database } from './database/database.js';
import { explorer } from './explorer/index.js';
import { baseUrlOf } from './http/base-url.js';
import { cors } from './http/cors.js';
import { NO_DATA, type Service } from './http/exchange.js';
import { applicationOf } from './http/hosts/application.js';
import { answerFetch } from './http/hosts/fetch.js';
import { handlerOf } from './http/hosts/handler.js';
import type { FetchOptions, Handler, HostOptions } from './http/hosts/types.js';
import { routes } from './http/middleware.js';
import { describeApi, describer, type OpenApiDocument } from './openapi/index.js';
import type { ApiOptions, AtomicOperation, AtomicResult } from './options.js';
import { parseOperations } from './request/atomic.js';
import { settleDefaultSorts } from './request/query/default-sort.js';
import { parseQuery } from './request/query/index.js';
import { resultRenderer } from './response/results.js';
import { buildSchema } from './schema/build.js';
import { checkApiOptions } from './schema/check-options.js';
import { Report } from './schema/report.js';
import { execute } from './write/execute.js';

export interface Api {
  middleware(): Middleware;
  /** The middleware for Express, Nest, Fastify or `http.createServer`. */
  handler(options?: HostOptions): Handler;
  /** Answers a web request, with no server. */
  fetch(this: void, request: Request, options?: FetchOptions): Promise<Response>;
  /**
   * Runs atomic operations as the caller of `ctx`, through the same rules and hooks as a request.
   * It throws an `ApiError` if they are refused, and then none of them has happened.
   * On PostgreSQL and MySQL, `transaction` must be READ COMMITTED.
   */
  run(
    operations: readonly AtomicOperation[],
    ctx: Context,
    options?: { transaction?: Knex.Transaction },
  ): Promise<AtomicResult[]>;
  openapi(): OpenApiDocument;
}

/** Reads the database's catalog, and rejects with every mistake in the options at once. */
export async function createApi(options: ApiOptions): Promise<Api> {
  const report = new Report();
  for (const name of ['knex', 'resources'] as const) {
    if (options?.[name] === undefined)
      report.mistake('createApi', `the option "${name}" is missing.`);
  }
  if (!checkApiOptions(options, 'createApi', report) || !options.knex || !options.resources) {
    report.throwMistakes();
  }
  const database = await Database.open(options.knex, options.preparedStatements ?? true);
  const schema = await buildSchema(database, options, report);
  settleDefaultSorts(schema, report);
  report.throwMistakes();
  const { onWarning = (message) => console.warn(`Linkage: ${message}`) } = options;
  for (const warning of report.warnings) onWarning(warning);

  const prefix = options.prefix?.replace(/\/$/, '') ?? '';
  const service = { schema, database, baseUrl: baseUrlOf(options.baseUrl, prefix) };
  const application = applicationOf(middlewareOf(service, prefix, options));
  return {
    middleware: () => middlewareOf(service, prefix, options),
    handler: (hostOptions = {}) => handlerOf(application, hostOptions),
    fetch: (request, fetchOptions = {}) => answerFetch(application, request, fetchOptions),
    run: (operations, ctx, { transaction } = {}) => {
      // A script's context may come from no request.
      const base = options.baseUrl || ctx.host ? service.baseUrl(ctx) : `http://localhost${prefix}`;
      return run(service, operations, ctx, base, transaction);
    },
    openapi: () => describeApi(schema, { serverUrl: options.baseUrl ?? (prefix || '/') }),
  };
}

function middlewareOf(service: Service, prefix: string, options: ApiOptions): Middleware {
  const api = routes(service, {
    prefix,
    cors: options.cors === undefined ? undefined : cors(options.cors),
    describe: describer(service.schema),
  });
  if (!options.explorer) return api;
  const pages = explorer(prefix);
  return (ctx, next) => pages(ctx, async () => api(ctx, next) as unknown) as unknown;
}

async function run(
  { schema, database }: Service,
  list: readonly AtomicOperation[],
  ctx: Context,
  base: string,
  transaction: Knex.Transaction | undefined,
): Promise<AtomicResult[]> {
  if (Array.isArray(list) && list.length === 0) return [];
  const viewer = new Viewer(schema, ctx, transaction ?? database.knex);
  await viewer.loadFields();
  // Through JSON, so that dates and the like mean what they would in a request.
  const document: unknown = JSON.parse(JSON.stringify({ 'atomic:operations': list }));
  const operations = parseOperations(document, viewer, base);
  const query = parseQuery('', NO_DATA, viewer, false);
  const execution = { database, viewer, query, transaction, isAtomic: true };
  const render = resultRenderer(base, schema.limits.responseBytes);
  const results = await execute(operations, execution, render);
  return results.map(({ json }) => JSON.parse(json.toString()) as AtomicResult);
}
