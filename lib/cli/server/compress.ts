import type { Middleware } from 'koa';
import koaCompress from 'koa-compress';

/** Less than this is a packet or two either way. */
const LEAST_BYTES = 4096;

/** Compresses large answers and CSV. An ETag stays as it is, since it stands for the document. */
export function compress(): Middleware {
  const gzip = koaCompress({
    threshold: LEAST_BYTES,
    // Documents repeat themselves so much that the cheapest level gets most of the gain.
    gzip: { level: 1, chunkSize: 64 * 1024 },
    br: false,
    deflate: false,
    zstd: false,
  });
  return (ctx, next) => {
    // The library throws if a client refuses every coding, and by then a write has been committed.
    if (ctx.acceptsEncodings('gzip', 'identity') !== 'gzip') ctx.compress = false;
    return gzip(ctx, next) as Promise<void>;
  };
}
