import { createHash } from 'node:crypto';
import { extname } from 'node:path';
import { gzipSync } from 'node:zlib';

export interface Asset {
  readonly mediaType: string;
  readonly etag: string;
  readonly bytes: Buffer;
  readonly gzipped: Buffer;
}

const MEDIA_TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain',
};

let assets: Map<string, Asset> | undefined;

/** The explorer's files by name. A request only ever looks one up: it never names a path. */
export async function loadAssets(): Promise<ReadonlyMap<string, Asset>> {
  const { bundle } = await import('./bundle.js');
  assets ??= new Map((await bundle()).map(([name, bytes]) => [name, toAsset(name, bytes)]));
  return assets;
}

function toAsset(name: string, bytes: Buffer): Asset {
  const etag = `W/"${createHash('sha256').update(bytes).digest('base64url')}"`;
  return { mediaType: MEDIA_TYPES[extname(name)]!, etag, bytes, gzipped: gzipSync(bytes) };
}
