import { STATUS_CODES } from 'node:http';
import type { Context } from 'koa';
import { ApiError, failure, report } from '../errors.js';
import { fromObjectionError } from '../orm/api-errors.js';
import { entityTag, type State } from '../read/etags.js';
import type { Meta } from '../read/meta.js';
import { MEDIA_TYPE } from '../request/media-types.js';
import type { Rendered } from '../response/documents.js';
import { renderErrors } from '../response/errors.js';

export function send(ctx: Context, status: number, { body, mediaType }: Rendered): void {
  // Set first, or Koa would choose a type.
  ctx.res.setHeader('Content-Type', mediaType);
  ctx.status = status;
  ctx.body = body;
}

export function sendTagged(ctx: Context, status: number, rendered: Rendered, state?: State): void {
  send(ctx, status, rendered);
  const tag = entityTag(state, rendered.body);
  ctx.res.setHeader('ETag', tag);
  // Not `ctx.fresh`, which is false under the `Cache-Control: no-cache` that fetch() adds.
  const isRead = ctx.method === 'GET' || ctx.method === 'HEAD';
  if (isRead && isKnown(ctx, tag)) ctx.status = 304;
}

/** Whether If-None-Match names the tag. */
export function isKnown(ctx: Context, tag: string): boolean {
  const known = ctx.req.headers['if-none-match'];
  return known !== undefined && (known.trim() === '*' || known.includes(tag));
}

/** What Koa looks for in an error. */
interface HttpError extends Error {
  readonly expose?: boolean;
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly headers?: Record<string, string>;
}

interface Circumstances {
  /** The request's document, if it was read. */
  readonly request?: unknown;
  readonly meta?: Meta;
  /** Whether an error's status counts even if its message is not to be shown, as it does in Koa. */
  readonly keepsStatus?: boolean;
}

export function sendError(
  ctx: Context,
  thrown: unknown,
  { request, meta, keepsStatus = false }: Circumstances = {},
): void {
  const error = asApiError(thrown, keepsStatus);
  if (error.status >= 500) report(error.status === 503 ? (error.cause ?? thrown) : thrown, ctx);
  if (error.status === 503) ctx.set('Retry-After', '1');
  const { expose, headers } = Object(thrown) as HttpError;
  if (expose && headers) ctx.set(headers);
  send(ctx, error.status, {
    body: renderErrors(error.problems, request, meta),
    mediaType: MEDIA_TYPE,
  });
}

/** As in Koa, an error's message is shown only when it is meant to be, as with `ctx.throw(401)`. */
export function asApiError(thrown: unknown, keepsStatus = false): ApiError {
  const known = thrown instanceof ApiError ? thrown : fromObjectionError(thrown);
  if (known) return known;
  const { expose, statusCode, status = statusCode, message } = Object(thrown) as HttpError;
  const counts = typeof status === 'number' && (expose || (keepsStatus && status !== 500));
  const title = counts && status >= 400 && STATUS_CODES[status];
  if (!title) return failure('internal-error', 'The server failed. Its log has the cause.');
  const code = title.toLowerCase().replace(/\W+/g, '-');
  return new ApiError({ status, code, detail: expose ? message : `${title}.` });
}
