import type { Http2ServerRequest } from 'node:http2';
import type { Context } from 'koa';
import readRawBody from 'raw-body';
import { failure } from '../errors.js';
import type { Limits } from '../options.js';
import { checkParsed, decodeText, parseBody } from '../request/json.js';
import { giveWay } from '../turns.js';

/** In characters. After parsing this much, other requests get a turn. */
const LONG_BODY = 200_000;

function announcesBody({ req: { headers } }: Context): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

/** HTTP/2 needs no header for a body: frames follow until the stream ends, and may be empty. */
function leavesBodyOpen({ req }: Context): boolean {
  const { stream } = req as Partial<Pick<Http2ServerRequest, 'stream'>>;
  return stream?.endAfterHeaders === false && req.headers['content-length'] === undefined;
}

/** For a body that would be refused, since this may use it up. */
export async function hasBody(ctx: Context, limits: Limits): Promise<boolean> {
  if (announcesBody(ctx)) return true;
  return leavesBodyOpen(ctx) && ctx.req.readable && (await readStream(ctx, limits)).length > 0;
}

function tooLarge({ bodyBytes }: Limits) {
  const detail = `A body may have ${bodyBytes} bytes. Split the change into several requests.`;
  return failure('body-too-large', detail, { header: 'Content-Length' });
}

/** The request's document, or undefined if it has none. */
export async function readBody(ctx: Context, limits: Limits): Promise<unknown> {
  if (!announcesBody(ctx) && !leavesBodyOpen(ctx)) return undefined;
  if (Number(ctx.req.headers['content-length']) > limits.bodyBytes) throw tooLarge(limits);
  const source = ctx.req.readable ? await readStream(ctx, limits) : takeParsed(ctx);
  if (typeof source !== 'string' && !Buffer.isBuffer(source)) {
    checkParsed(source, limits);
    return source;
  }
  if (Buffer.byteLength(source) > limits.bodyBytes) throw tooLarge(limits);
  const text = typeof source === 'string' ? source.replace(/^\uFEFF/, '') : decodeText(source);
  if (text === '') return undefined;
  const document = parseBody(text, limits);
  if (text.length > LONG_BODY) await giveWay();
  return document;
}

async function readStream(ctx: Context, limits: Limits): Promise<Buffer> {
  if (!/^(identity)?$/i.test(ctx.get('Content-Encoding'))) {
    const detail = 'Compressed bodies are not supported. Send it without Content-Encoding.';
    throw failure('unsupported-media-type', detail, { header: 'Content-Encoding' });
  }
  try {
    return await readRawBody(ctx.req, { limit: limits.bodyBytes });
  } catch (error) {
    // The rest is read and dropped, or the client might never get to see the answer.
    ctx.req.resume();
    if ((error as { status?: number }).status === 413) throw tooLarge(limits);
    throw failure('invalid-json', 'The body ended early. Send it again.');
  }
}

/** What the application's body parser left. Its raw text keeps the digits of long numbers. */
function takeParsed({ request, req }: Context): unknown {
  const [koa, node] = [request, req] as { rawBody?: unknown; body?: unknown }[];
  return koa!.rawBody ?? node!.rawBody ?? koa!.body ?? node!.body;
}
