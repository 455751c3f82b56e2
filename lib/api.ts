import type { Knex } from 'knex';
import type { Context, Middleware } from 'koa';
import { Database } from './database/database.js';
import { explorer } from './explorer/index.js';
import { baseUrlOf } from './http/base-url.js';
import { catchErrors } from './http/catch-errors.js';
import { cors } from './http/cors.js';
import { Exchange } from './http/exchange.js';
import { applicationOf } from './http/hosts/application.js';
import { answerFetch } from './http/hosts/fetch.js';
import { handlerOf } from './http/hosts/handler.js';
import type { FetchOptions, Handler, HostOptions } from './http/hosts/types.js';
import { type Call, readInProcess, runInProcess } from './http/in-process.js';
import { routes } from './http/middleware.js';
import { openReplica } from './http/replica.js';
import type { Service } from './http/service.js';
import { SharedLookUps } from './http/shared-look-ups.js';
import { LiveQueries } from './live/index.js';
import { describeApi, describer, type OpenApiDocument } from './openapi/index.js';
import type { ApiOptions, AtomicOperation, AtomicResult, ReadResult } from './options.js';
import { isJoining } from './orm/joining.js';
import { noteSlips } from './orm/slips.js';
import { settleDefaultSorts } from './request/query/default-sort.js';
import { buildSchema } from './schema/build.js';
import { checkApiOptions } from './schema/check-options.js';
import { Report } from './schema/report.js';

/** A script has no request, and gives what its rules and hooks read. */
type CallContext = Context | { state: object };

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
    ctx: CallContext,
    options?: { transaction?: Knex.Transaction },
  ): Promise<AtomicResult[]>;
  /** The document that a GET of `url` would give the caller of `ctx`. It throws an `ApiError` where that would fail. */
  read<Data = ReadResult['data']>(
    url: string,
    ctx: CallContext,
    options?: { transaction?: Knex.Transaction },
  ): Promise<ReadResult<Data>>;
  /** Answers the request as a GET of `url`, with the request's own query and headers. */
  respond(ctx: Context, url: string): Promise<void>;
  /** Middleware that renders what later middleware throws as a JSON:API document. */
  errors(): Middleware;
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
  const replica = await openReplica(options, schema, report);
  report.throwMistakes();
  if ([...schema.types.values()].some((it) => typeof it.options.access?.read === 'function'))
    noteSlips(options.knex);
  const { onWarning = (message) => console.warn(`Linkage: ${message}`) } = options;
  for (const warning of report.warnings) onWarning(warning);

  const prefix = options.prefix?.replace(/\/$/, '') ?? '';
  const lookUps = new SharedLookUps(replica ?? database);
  const core = { schema, database, replica, lookUps, baseUrl: baseUrlOf(options.baseUrl, prefix) };
  const { live } = options;
  const service: Service = live
    ? { ...core, live: new LiveQueries(core, live === true ? {} : live) }
    : core;
  const application = applicationOf(middlewareOf(service, prefix, options, true));
  const call = async <T>(
    given: CallContext,
    { transaction }: Partial<Call> = {},
    make: (call: Call) => Promise<T>,
  ) => {
    const ctx = given as Context;
    // A script's context may come from no request.
    const base = options.baseUrl || ctx.host ? service.baseUrl(ctx) : `http://localhost${prefix}`;
    if (transaction || !isJoining(options.knex)) return make({ ctx, base, transaction });
    return options.knex.transaction((joined) => make({ ctx, base, transaction: joined }));
  };
  return {
    middleware: () => middlewareOf(service, prefix, options),
    handler: (hostOptions = {}) => handlerOf(application, hostOptions),
    fetch: (request, fetchOptions = {}) => answerFetch(application, request, fetchOptions),
    run: (operations, ctx, more) => call(ctx, more, (it) => runInProcess(service, operations, it)),
    read: (url, ctx, more) => call(ctx, more, (it) => readInProcess(service, url, it)),
    respond: (ctx, url) => new Exchange(service, ctx).answer((exchange) => exchange.respond(url)),
    errors: () => catchErrors(service),
    openapi: () => describeApi(schema, { serverUrl: options.baseUrl ?? (prefix || '/') }),
  };
}

function middlewareOf(
  service: Service,
  prefix: string,
  options: ApiOptions,
  passesForGood = false,
): Middleware {
  const api = routes(service, {
    prefix,
    passesForGood,
    cors: options.cors === undefined ? undefined : cors(options.cors),
    describe: describer(service.schema),
  });
  if (!options.explorer) return api;
  const pages = explorer(prefix);
  return (ctx, next) => pages(ctx, async () => api(ctx, next) as unknown) as unknown;
}
