import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { gzipSync } from 'node:zlib';

export interface Asset {
  readonly extension: string;
  readonly etag: string;
  readonly bytes: Buffer;
  readonly gzipped: Buffer;
}

let assets: Map<string, Asset> | undefined;

/** The explorer's files by name. A request only ever looks one up: it never names a path. */
export async function loadAssets(): Promise<ReadonlyMap<string, Asset>> {
  assets ??= new Map((await readFiles()).map(([name, bytes]) => [name, toAsset(name, bytes)]));
  return assets;
}

async function readFiles(): Promise<[name: string, bytes: Buffer][]> {
  // A checkout that runs from source bundles them in memory, so they are never missing or stale.
  if (import.meta.url.endsWith('.ts')) return (await import('./bundle.js')).bundle();
  const folder = new URL('public/', import.meta.url);
  const names = await readdir(folder);
  return Promise.all(names.map(async (name) => [name, await readFile(new URL(name, folder))]));
}

function toAsset(name: string, bytes: Buffer): Asset {
  const etag = `W/"${createHash('sha256').update(bytes).digest('base64url')}"`;
  return { extension: extname(name), etag, bytes, gzipped: gzipSync(bytes) };
}
