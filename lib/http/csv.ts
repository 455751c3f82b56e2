import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import type { Context } from 'koa';
import { AbandonedError } from '../database/abandonment.js';
import { report } from '../errors.js';
import type { Allowance } from '../read/allowance.js';
import { inBatches } from '../read/batches.js';
import type { Entity } from '../read/entity.js';
import type { Found } from '../read/index.js';
import { CSV } from '../request/media-types.js';
import { primaryOf } from '../request/query/index.js';
import { badParameter } from '../request/query/parameters.js';
import type { Page } from '../request/query/types.js';
import type { Target } from '../request/target.js';
import { Sheet } from '../response/csv.js';
import { callerOf } from './caller.js';
import { type ReadPlan, runPlanned } from './represent.js';
import type { Service } from './service.js';

const TAKEN = ['filter', 'sort', 'fields'];
/** Larger batches take more memory, and smaller ones sort more often. */
const BATCH_ROWS = 1000;
const BATCH_BYTES = 4 * 1024 * 1024;

export function hasCsv({ kind }: Target): boolean {
  return kind === 'collection' || kind === 'related';
}

/** Sends every matching row. Each batch is a read of its own, so no connection waits for the client. */
export async function sendCsv(
  ctx: Context,
  plan: ReadPlan,
  databases: Pick<Service, 'database' | 'replica'>,
): Promise<void> {
  const { target, query, viewer } = plan;
  const { limits, parameters: own } = viewer.schema;
  const stray = query.parameters.find(
    ({ family }) => !TAKEN.includes(family) && !own.includes(family),
  );
  if (stray)
    throw badParameter(
      stray,
      'CSV holds every matching row, and takes only filter, sort and fields.',
    );

  const sheet = new Sheet(primaryOf(target).type!, query.fields, viewer);
  const caller = callerOf(ctx);
  const rows = Math.min(BATCH_ROWS, limits.resources);
  const bounds = { rows, bytes: BATCH_BYTES, largestRow: limits.responseBytes };
  // Only the text waits for the client, so the rows die young.
  const write = (found: Found) => ({
    position: found.position,
    lines: sheet.rows(entitiesOf(found)),
  });
  const readBatch = (page: Page, allowance: Allowance) => {
    const part = { ...query, page, fields: sheet.fields };
    return runPlanned({ ...plan, query: part }, { caller, ...databases }, write, allowance);
  };
  // Koa asks for the later batches from outside the AsyncLocalStorage that may hold a tenant.
  const batches = inBatches(bounds, AsyncResource.bind(readBatch));
  // What goes wrong in the first batch can still be an error document.
  const start = sheet.header() + ((await batches.next()).value?.lines ?? '');

  async function* chunks() {
    yield start;
    try {
      for await (const { lines } of batches) yield lines;
    } catch (error) {
      if (!(error instanceof AbandonedError)) report(error, ctx);
      cutOff(ctx, error as Error);
      // Middleware that reads the body, as a cache does, must not see an end either.
      throw error;
    }
  }
  ctx.attachment(`${'relationship' in target ? target.relationship.name : target.type.name}.csv`);
  ctx.set('Content-Type', `${CSV}; charset=utf-8; header=present`);
  ctx.status = 200;
  ctx.body = Readable.from(chunks(), { objectMode: false }).on('error', () => {});
  // To Koa, a client that leaves in the middle of a body is an error.
  const onerror = ctx.onerror.bind(ctx);
  ctx.onerror = (error) => (caller.hasLeft() || ctx.res.destroyed ? undefined : onerror(error));
}

function entitiesOf(found: Found): readonly Entity[] {
  if (found.kind === 'resources') return found.entities;
  return found.kind === 'resource' && found.entity ? [found.entity] : [];
}

/** Leaves the response without its end, so that no client takes a part for the whole. */
function cutOff({ req, res }: Context, error: Error): void {
  // HTTP/1.0, in which many proxies ask, ends every body by closing. Only a reset is different.
  if (req.httpVersion === '1.0' && req.socket.remotePort && !('encrypted' in req.socket))
    req.socket.resetAndDestroy();
  res.destroy(error);
}
