import type { Knex } from 'knex';
import type { Context } from 'koa';
import { Viewer } from '../access/viewer.js';
import type { AtomicOperation, AtomicResult, ReadResult } from '../options.js';
import { asMeta } from '../read/meta.js';
import { parseOperations } from '../request/atomic.js';
import { queryOf, readQueryOf } from '../request/query/cache.js';
import { NO_DATA } from '../request/query/index.js';
import { renderingOf } from '../response/documents.js';
import { resultRenderer } from '../response/results.js';
import { execute } from '../write/execute.js';
import { locate, represent } from './represent.js';
import type { Service } from './service.js';

// `api.run` and `api.read`: requests that the application makes itself, as the caller of `ctx`.

export interface Call {
  readonly ctx: Context;
  readonly base: string;
  readonly transaction: Knex.Transaction | undefined;
}

async function viewerOf(
  { schema, database }: Service,
  { ctx, transaction }: Call,
): Promise<Viewer> {
  const viewer = new Viewer(schema, ctx, transaction ?? database.knex);
  await viewer.loadFields();
  return viewer;
}

export async function runInProcess(
  service: Service,
  list: readonly AtomicOperation[],
  call: Call,
): Promise<AtomicResult[]> {
  if (Array.isArray(list) && list.length === 0) return [];
  const [{ schema, database, live }, { base, transaction }] = [service, call];
  const viewer = await viewerOf(service, call);
  // Through JSON, so that dates and the like mean what they would in a request.
  const document: unknown = JSON.parse(JSON.stringify({ 'atomic:operations': list }));
  const operations = parseOperations(document, viewer, base);
  const query = queryOf('', NO_DATA, viewer);
  const execution = {
    database,
    viewer,
    query,
    transaction,
    isAtomic: true,
    onCommit: live?.onCommit,
  };
  const render = resultRenderer(renderingOf(schema, base, undefined));
  const results = await execute(operations, execution, render);
  return results.map(({ json }) => JSON.parse(json.toString()) as AtomicResult);
}

export async function readInProcess<Data>(
  service: Service,
  url: string,
  call: Call,
): Promise<ReadResult<Data>> {
  const [{ schema, database }, { ctx, base, transaction }] = [service, call];
  const meta = asMeta(await schema.meta?.(ctx), 'the API');
  const viewer = await viewerOf(service, call);
  const { target, queryString } = locate(url, base, viewer);
  const query = readQueryOf(queryString, target, viewer);
  const rendering = renderingOf(schema, base, meta);
  const { rendered } = await represent(target, query, { database, viewer, rendering, transaction });
  return JSON.parse(rendered.body.toString()) as ReadResult<Data>;
}
