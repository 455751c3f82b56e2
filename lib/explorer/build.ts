import { mkdir, rm, writeFile } from 'node:fs/promises';
import { bundle } from './bundle.js';

const folder = new URL('../../dist/lib/explorer/public/', import.meta.url);
const files = await bundle();
await rm(folder, { recursive: true, force: true });
await mkdir(folder, { recursive: true });
for (const [name, bytes] of files) await writeFile(new URL(name, folder), bytes);
